<?xml version="1.0"?>
<!-- Gazebo Harmonic or Fortress, with a world and a robot from config/gazebo. Nothing is downloaded. -->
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
  <arg name="headless" default="false" description="Run the server alone"/>
  <arg name="scanner" default="false" description="Add walls and a scanner, which needs rendering"/>
  <arg name="use_gps" default="false" description="A meadow with a GPS, in place of the field"/>
  <arg name="rviz" default="false" description="Show it in RViz"/>

  <group>
    <include file="$(find-pkg-share pathint_ros)/launch/parts/isolation.py"/>
    <include file="$(find-pkg-share pathint_ros)/launch/parts/exit_code.py"/>
    <include file="$(find-pkg-share pathint_ros)/launch/parts/gazebo.py"/>

    <include file="$(find-pkg-share pathint_ros)/launch/homing.launch.xml">
      <arg name="namespace" value=""/>
      <arg name="use_sim_time" value="true"/>
    </include>
    <node pkg="pathint_ros" exec="tour_node" name="pathint_tour" output="screen"
          unless="$(var teleop)">
      <param from="$(var pathint_parameters)"/>
      <param name="use_sim_time" value="true"/>
    </node>
    <node pkg="rviz2" exec="rviz2" name="rviz" if="$(var rviz)"
          args="-d $(find-pkg-share pathint_ros)/config/pathint.rviz">
      <param name="use_sim_time" value="true"/>
    </node>
  </group>
</launch>
