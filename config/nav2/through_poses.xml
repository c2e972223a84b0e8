<!-- NavigateThroughPoses for a car. It is to_pose.xml, but drops the poses that it has passed. -->
<root BTCPP_format="4" main_tree_to_execute="Car">
  <BehaviorTree ID="Car">
    <RecoveryNode name="Attempts" number_of_retries="8">
      <Sequence name="Attempt">
        <ComputePathThroughPoses goals="{goals}" path="{path}" planner_id="GridBased" error_code_id="{compute_path_error_code}"/>
        <PipelineSequence name="Drive">
          <RemovePassedGoals input_goals="{goals}" output_goals="{goals}"/>
          <RateController hz="2.0">
            <Fallback name="KeepOrReplace">
              <Sequence name="PathHolds">
                <Inverter>
                  <GlobalUpdatedGoal/>
                </Inverter>
                <IsPathValid path="{path}"/>
              </Sequence>
              <ComputePathThroughPoses goals="{goals}" path="{path}" planner_id="GridBased" error_code_id="{compute_path_error_code}"/>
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
