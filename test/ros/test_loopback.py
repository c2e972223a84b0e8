"""The private domain that the demo and the tests run on."""

from admm_ilqr_planner.ros.loopback import private_domain


def test_domains_held_at_once_differ_from_each_other_and_from_the_users(monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "7")
    with private_domain() as first, private_domain() as second:
        assert len({"0", "7", first["ROS_DOMAIN_ID"], second["ROS_DOMAIN_ID"]}) == 4


def test_nothing_in_the_users_environment_leads_off_the_machine(monkeypatch):
    monkeypatch.setenv("ROS_STATIC_PEERS", "localhost")
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    monkeypatch.setenv("ROS_DISTRO", "humble")
    with private_domain() as environment:
        assert "ROS_STATIC_PEERS" not in environment
        assert environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
        assert environment["ROS_LOCALHOST_ONLY"] == "1"
