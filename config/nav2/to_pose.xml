<!--
  NavigateToPose for a car. It keeps its path until that is blocked or the goal changes, since a new
  path in the middle of a manoeuvre may start that anew. No recovery turns on the spot.
  nav2.launch.py sets the distance and the speed of BackUp from the car's.
-->
<root BTCPP_format="4" main_tree_to_execute="Car">
  <BehaviorTree ID="Car">
    <RecoveryNode name="Attempts" number_of_retries="8">
      <Sequence name="Attempt">
        <ComputePathToPose goal="{goal}" path="{path}" planner_id="GridBased" error_code_id="{compute_path_error_code}"/>
        <PipelineSequence name="Drive">
          <RateController hz="2.0">
            <Fallback name="KeepOrReplace">
              <Sequence name="PathHolds">
                <Inverter>
                  <GlobalUpdatedGoal/>
                </Inverter>
                <IsPathValid path="{path}"/>
              </Sequence>
              <ComputePathToPose goal="{goal}" path="{path}" planner_id="GridBased" error_code_id="{compute_path_error_code}"/>
            </Fallback>
          </RateController>
          <FollowPath path="{path}" error_code_id="{follow_path_error_code}"/>
        </PipelineSequence>
      </Sequence>
      <RoundRobin name="Remedies">
        <Wait name="ComeToRest" wait_duration="1"/>
        <BackUp name="MakeRoom"/>
        <Sequence name="LookAfresh">
          <ClearEntireCostmap service_name="global_costmap/clear_entirely_global_costmap"/>
          <Wait wait_duration="2"/>
        </Sequence>
      </RoundRobin>
    </RecoveryNode>
  </BehaviorTree>
</root>
