<?xml version="1.0"?>
<robot name="desk_plotter">
  <link name="world" />
  <joint name="Shoulder" type="revolute">
    <parent link="world" />
    <child link="Shoulder" />
    <origin xyz="-0.04 0 0" rpy="0 0 0" />
    <axis xyz="0 0 1" />
    <limit effort="0" velocity="3" lower="0" upper="3.141592653589793" />
  </joint>
  <link name="Shoulder" />
  <joint name="Elbow" type="continuous">
    <parent link="Shoulder" />
    <child link="Elbow" />
    <origin xyz="0.1 0 0" rpy="0 0 0" />
    <axis xyz="0 0 1" />
  </joint>
  <link name="Elbow" />
  <joint name="Pen" type="continuous">
    <parent link="Elbow" />
    <child link="Pen" />
    <origin xyz="0.14 0 0" rpy="0 0 0" />
    <axis xyz="0 0 1" />
  </joint>
  <link name="Pen" />
  <joint name="Right.Shoulder" type="revolute">
    <parent link="world" />
    <child link="Right.Shoulder" />
    <origin xyz="0.04 0 0" rpy="0 0 0" />
    <axis xyz="0 0 1" />
    <limit effort="0" velocity="3" lower="0" upper="3.141592653589793" />
  </joint>
  <link name="Right.Shoulder" />
  <joint name="Right.Elbow" type="continuous">
    <parent link="Right.Shoulder" />
    <child link="Right.Elbow" />
    <origin xyz="0.1 0 0" rpy="0 0 0" />
    <axis xyz="0 0 1" />
  </joint>
  <link name="Right.Elbow" />
  <joint name="Pen[2]" type="continuous">
    <parent link="Right.Elbow" />
    <child link="Pen[2]_link" />
    <origin xyz="0.14 0 0" rpy="0 0 0" />
    <axis xyz="0 0 1" />
  </joint>
  <link name="Pen[2]_link" />
  <joint name="Pen[2]_link_twin_fixed" type="fixed">
    <parent link="Pen" />
    <child link="Pen[2]_link_twin" />
    <origin xyz="0 0 0" rpy="0 0 0" />
  </joint>
  <link name="Pen[2]_link_twin" />
</robot>
