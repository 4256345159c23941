<?xml version="1.0"?>
<!-- An example: homing beside Nav2 and teleop. Point those at cmd_vel_nav2 and cmd_vel_teleop. -->
<launch>
  <arg name="params_file" default="$(find-pkg-share pathint_ros)/config/default.yaml"
       description="The parameter file for both pathint nodes"/>
  <arg name="namespace" default="" description="The robot's namespace"/>
  <arg name="base_topic" default="cmd_vel" description="The topic that the base listens to"/>
  <arg name="use_stamped" default="true" description="The base, Nav2 and teleop use TwistStamped"/>

  <group>
    <include file="$(find-pkg-share pathint_ros)/launch/homing.launch.xml">
      <arg name="cmd_vel_topic" value="cmd_vel_home"/>
    </include>
    <node pkg="twist_mux" exec="twist_mux" name="twist_mux" namespace="$(var pathint_namespace)" output="screen">
      <param from="$(find-pkg-share pathint_ros)/config/twist_mux.yaml"/>
      <param name="use_stamped" value="$(var use_stamped)"/>
      <remap from="cmd_vel_out" to="$(var base_topic)"/>
    </node>
  </group>
</launch>
