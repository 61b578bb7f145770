<?xml version="1.0"?>
<robot name="six_axis_arm">
  <link name="world" />
  <joint name="Waist" type="revolute">
    <parent link="world" />
    <child link="Waist" />
    <origin xyz="0 0 0" rpy="0 0 0" />
    <axis xyz="0 0 1" />
    <limit effort="0" velocity="2" lower="-2.96705972839036" upper="2.96705972839036" />
  </joint>
  <link name="Waist">
    <inertial>
      <origin xyz="0 0 0.15" rpy="0 0 0" />
      <mass value="0.9" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="Shoulder" type="revolute">
    <parent link="Waist" />
    <child link="Shoulder" />
    <origin xyz="0 0 0.15" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit effort="0" velocity="2" lower="-1.7453292519943295" upper="1.7453292519943295" />
  </joint>
  <link name="Shoulder">
    <inertial>
      <origin xyz="0 0 0.22" rpy="0 0 0" />
      <mass value="0.7" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="Elbow" type="revolute">
    <parent link="Shoulder" />
    <child link="Elbow" />
    <origin xyz="0 0 0.22" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit effort="0" velocity="2" lower="-2.6179938779914944" upper="1.1344640137963142" />
  </joint>
  <link name="Elbow">
    <inertial>
      <origin xyz="0.04 0 0" rpy="0 0 0" />
      <mass value="0.3" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0.00016" iyz="0" izz="0.00016" />
    </inertial>
  </link>
  <joint name="Twist" type="revolute">
    <parent link="Elbow" />
    <child link="Twist" />
    <origin xyz="0.08 0 0" rpy="0 0 0" />
    <axis xyz="1 0 0" />
    <limit effort="0" velocity="3" lower="-2.96705972839036" upper="2.96705972839036" />
  </joint>
  <link name="Twist">
    <inertial>
      <origin xyz="0.07 0 0" rpy="0 0 0" />
      <mass value="0.3" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0.0004900000000000001" iyz="0" izz="0.0004900000000000001" />
    </inertial>
  </link>
  <joint name="Wrist" type="revolute">
    <parent link="Twist" />
    <child link="Wrist" />
    <origin xyz="0.14 0 0" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit effort="0" velocity="3" lower="-2.007128639793479" upper="2.007128639793479" />
  </joint>
  <link name="Wrist" />
  <joint name="Flange" type="revolute">
    <parent link="Wrist" />
    <child link="Flange" />
    <origin xyz="0 0 0" rpy="0 0 0" />
    <axis xyz="1 0 0" />
    <limit effort="0" velocity="4" lower="-3.141592653589793" upper="3.141592653589793" />
  </joint>
  <link name="Flange" />
  <joint name="Tool_fixed" type="fixed">
    <parent link="Flange" />
    <child link="Tool" />
    <origin xyz="0.07 0 0" rpy="0 0 0" />
  </joint>
  <link name="Tool">
    <inertial>
      <origin xyz="-0.035 0 0" rpy="0 0 0" />
      <mass value="0.15" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="6.125000000000001e-05" iyz="0" izz="6.125000000000001e-05" />
    </inertial>
  </link>
</robot>
