<?xml version="1.0"?>
<!-- The built-in simulator: it drives out, homes, prints the miss distance and shuts down. -->
<launch>
  <arg name="params_file" default="$(find-pkg-share pathint_ros)/config/sim.yaml"
       description="The parameter file for every node"/>
  <arg name="frame" default="" description="gc, gp, ec, ep, gs, gs_ring or es"/>
  <arg name="heading_source" default="" description="gyro, odometry, magnetometer, orientation or fused"/>
  <arg name="controller" default="" description="mittelstaedt or pendulum"/>
  <arg name="route" default="" description="direct, retrace or auto"/>
  <arg name="max_speed" default="" description="In m/s"/>
  <arg name="domain_id" default="" description="The simulator's ROS domain; empty is one that is not yours"/>
  <arg name="teleop" default="false" description="Leave the driving to you, and keep running"/>
  <arg name="namespace" default="" description="Holds the whole robot, with its own clock"/>
  <arg name="rviz" default="false" description="Show it in RViz"/>
  <arg name="seed" default="0" description="Of the sensors' errors"/>
  <arg name="time_scale" default="1.0" description="How many times faster than real time"/>

  <group>
    <include file="$(find-pkg-share pathint_ros)/launch/parts/isolation.py"/>
    <include file="$(find-pkg-share pathint_ros)/launch/parts/exit_code.py"/>
    <include file="$(find-pkg-share pathint_ros)/launch/parts/own_clock.py"/>

    <include file="$(find-pkg-share pathint_ros)/launch/homing.launch.xml">
      <arg name="use_sim_time" value="true"/>
    </include>

    <push_ros_namespace namespace="$(var pathint_namespace)"/>
    <node pkg="pathint_ros" exec="sim_node" name="pathint_sim" output="screen">
      <param from="$(var pathint_parameters)"/>
      <param name="seed" value="$(var seed)"/>
      <param name="time_scale" value="$(var time_scale)"/>
    </node>
    <node pkg="pathint_ros" exec="tour_node" name="pathint_tour" output="screen"
          unless="$(var teleop)">
      <param from="$(var pathint_parameters)"/>
      <param name="use_sim_time" value="true"/>
    </node>
    <let name="home_frame" value="$(eval &quot;'$(var pathint_namespace)/home'.lstrip('/')&quot;)"/>
    <node pkg="rviz2" exec="rviz2" name="rviz" if="$(var rviz)"
          args="-d $(find-pkg-share pathint_ros)/config/pathint.rviz -f $(var home_frame)">
      <param name="use_sim_time" value="true"/>
    </node>
  </group>
</launch>
