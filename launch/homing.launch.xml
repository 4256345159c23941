<?xml version="1.0"?>
<!-- Both nodes, for a real robot. Include it inside a <group>, so that its arguments stay there. -->
<launch>
  <arg name="namespace" default="" description="The robot's namespace"/>
  <arg name="params_file" default="$(find-pkg-share pathint_ros)/config/default.yaml"
       description="The parameter file for both nodes"/>
  <arg name="calibration_file" default="$(var params_file)"
       description="A file from `pathint calibrate`, read after the parameter file"/>

  <arg name="frame" default=""
       description="gc, gp, ec, ep, gs, gs_ring or es; empty leaves it to the parameter file"/>
  <arg name="heading_source" default=""
       description="gyro, odometry, magnetometer, orientation or fused; empty leaves it to the file"/>
  <arg name="controller" default=""
       description="mittelstaedt or pendulum; empty leaves it to the file"/>
  <arg name="route" default="" description="direct, retrace or auto; empty leaves it to the file"/>
  <arg name="use_sim_time" default="" description="true or false; empty leaves it to the file"/>

  <arg name="odom_topic" default="odom" description="Odometry, for speed"/>
  <arg name="twist_topic" default="twist" description="TwistWithCovarianceStamped, in place of odometry"/>
  <arg name="imu_topic" default="imu/data" description="Imu"/>
  <arg name="mag_topic" default="imu/mag" description="MagneticField"/>
  <arg name="scan_topic" default="scan" description="LaserScan, to undo drift and stop short of obstacles"/>
  <arg name="home_detected_topic" default="pathint/home_detected" description="Bool, true at home"/>
  <arg name="cmd_vel_topic" default="cmd_vel" description="Twist or TwistStamped, to the base"/>
  <arg name="tf_topic" default="/tf" description="Use tf where each robot has its own tree"/>
  <arg name="tf_static_topic" default="/tf_static" description="Likewise tf_static"/>

  <group>
    <!-- This also makes the nodes' full names known, so that arguments outrank the file. -->
    <push_ros_namespace namespace="$(var namespace)"/>
    <set_remap from="/tf" to="$(var tf_topic)"/>
    <set_remap from="/tf_static" to="$(var tf_static_topic)"/>
    <set_remap from="pathint/home_detected" to="$(var home_detected_topic)"/>

    <!-- A <param> takes no condition, so an empty argument goes to the unused name `unset`. -->
    <node pkg="pathint_ros" exec="integrator_node" name="pathint_integrator" output="screen">
      <param from="$(var params_file)"/>
      <param from="$(var calibration_file)"/>
      <param name="$(eval &quot;'$(var frame)' and 'frame' or 'unset'&quot;)"
             value="$(var frame)"/>
      <param name="$(eval &quot;'$(var heading_source)' and 'heading_source' or 'unset'&quot;)"
             value="$(var heading_source)"/>
      <param name="$(eval &quot;'$(var use_sim_time)' and 'use_sim_time' or 'unset'&quot;)"
             value="$(var use_sim_time)"/>
      <remap from="odom" to="$(var odom_topic)"/>
      <remap from="twist" to="$(var twist_topic)"/>
      <remap from="imu/data" to="$(var imu_topic)"/>
      <remap from="imu/mag" to="$(var mag_topic)"/>
      <remap from="scan" to="$(var scan_topic)"/>
    </node>

    <node pkg="pathint_ros" exec="homing_node" name="pathint_homing" output="screen">
      <param from="$(var params_file)"/>
      <param name="$(eval &quot;'$(var controller)' and 'controller' or 'unset'&quot;)"
             value="$(var controller)"/>
      <param name="$(eval &quot;'$(var route)' and 'route' or 'unset'&quot;)"
             value="$(var route)"/>
      <param name="$(eval &quot;'$(var use_sim_time)' and 'use_sim_time' or 'unset'&quot;)"
             value="$(var use_sim_time)"/>
      <remap from="scan" to="$(var scan_topic)"/>
      <remap from="cmd_vel" to="$(var cmd_vel_topic)"/>
    </node>
  </group>
</launch>
