"""The kind of a track in each format, and how long a track outlives a frame that lacks it."""

import pytest
from dds_harness import boxes
from traffic_formats import (
    Car,
    derived,
    detected,
    detections,
    header_at,
    markers,
    odometries,
    play,
    predicted,
    show,
    tracked,
)
from visualization_msgs.msg import Marker

from admm_ilqr_planner.common.inputs import KINDS
from admm_ilqr_planner.ros.inputs.formats.classes import ClassNames
from admm_ilqr_planner.settings import declarations


def row(count):
    return [Car(k, 10.0 + 10.0 * k, 0.0) for k in range(count)]


def kinds(rig, message):
    rig.send("obstacles", message)
    return " ".join(track.kind for track in rig.tracks())


@pytest.mark.parametrize("form", [detected, tracked, predicted])
def test_autowares_most_probable_class_is_the_kind(rig, form):
    (message,) = form(header_at(rig.connect().now), row(10))
    from autoware_perception_msgs.msg import ObjectClassification as Class

    names = "UNKNOWN CAR TRUCK BUS TRAILER MOTORCYCLE BICYCLE PEDESTRIAN ANIMAL OVER_DRIVABLE"
    for item, name in zip(message.objects, names.split(), strict=True):
        likely = Class(label=getattr(Class, name), probability=0.7)
        item.classification = [Class(label=Class.CAR, probability=0.3), likely]
    expected = "unknown car truck truck truck motorcycle bicycle pedestrian pedestrian static"
    assert kinds(rig, message) == expected and not rig.warnings
    message.objects[1].classification[1].label = 99
    assert kinds(rig, message).startswith("unknown unknown") and "'99'" in rig.warnings


def test_a_derived_objects_class_counts_if_it_is_classified_and_no_car_is_as_thin_as_a_bike(rig):
    (message,) = derived(header_at(rig.connect().now), row(9))
    names = "PEDESTRIAN BIKE CAR TRUCK MOTORCYCLE BARRIER UNKNOWN_BIG CAR CAR"
    for item, name in zip(message.objects, names.split(), strict=True):
        item.object_classified, item.classification = True, getattr(item, f"CLASSIFICATION_{name}")
    message.objects[-2].shape.dimensions = [1.7, 0.4, 1.0]
    message.objects[-1].object_classified = False
    expected = "pedestrian bicycle car truck motorcycle static unknown unknown unknown"
    assert kinds(rig, message) == expected and not rig.warnings


def test_a_detectors_class_id_is_a_usual_name_or_is_explained_by_a_parameter(rig):
    (message,) = detections(
        header_at(rig.connect({"inputs.obstacle_classes": "3=truck"}).now), row(3)
    )
    from vision_msgs.msg import ObjectHypothesis, ObjectHypothesisWithPose

    for item, name in zip(message.detections, ("Cyclist", "3", "4"), strict=True):
        guesses = (
            ObjectHypothesis(class_id="car", score=0.1),
            ObjectHypothesis(class_id=name, score=0.8),
        )
        item.results = [ObjectHypothesisWithPose(hypothesis=guess) for guess in guesses]
    assert kinds(rig, message) == "bicycle truck unknown"
    assert "'4'" in rig.warnings and "inputs.obstacle_classes" in rig.warnings


def test_a_markers_text_is_its_class_and_a_bad_one_is_only_a_warning(rig):
    (message,) = markers(header_at(rig.connect({"inputs.obstacle_kind": "car"}).now), row(4))
    for marker, text in zip(message.markers, ("pedestrian", "", "unknown", "ufo"), strict=True):
        marker.text = text
    assert kinds(rig, message) == "pedestrian car unknown unknown" and "'ufo'" in rig.warnings


def test_a_format_with_no_class_takes_the_parameter_and_a_bad_one_changes_nothing(rig):
    rig.connect({"inputs.obstacle_kind": "truck"})
    for bad in ({"inputs.obstacle_classes": "1=lorry"}, {"route.lanes": [1.0]}):
        with pytest.raises(ValueError, match=next(iter(bad))):
            rig.inputs.configure(rig.settings.updated({"inputs.obstacle_kind": "car", **bad}))
    assert kinds(rig, *odometries(header_at(rig.now), row(1))) == "truck"
    assert declarations()["inputs.obstacle_kind"].choices == KINDS


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        (" Traffic Cone ", "static"),
        ("Person_sitting", "pedestrian"),
        ("vehicle.bus.rigid", "truck"),
        ("human.pedestrian.adult", "pedestrian"),
        ("carrot", None),
    ],
)
def test_class_names_are_read_as_data_sets_spell_them(name, kind):
    assert ClassNames().kind_of(name) == kind


def cleared(namespace):
    def redrawn(header, cars):
        (message,) = markers(header, cars)
        return [
            boxes(Marker(header=header, ns=namespace, action=Marker.DELETEALL), *message.markers)
        ]

    return redrawn


@pytest.mark.parametrize("form", [markers, cleared(""), cleared("traffic"), tracked, detections])
def test_a_track_outlives_empty_frames_for_as_long_as_it_was_watched(rig, form):
    play(rig.connect(), form, row(1), frames=11)
    counts = []
    for _ in range(4):
        rig.now += 0.4
        show(rig, form, [])
        counts.append(len(rig.tracks()))
    assert counts == [1, 1, 0, 0]


def test_a_redrawn_marker_keeps_its_speed_under_a_new_id_and_a_delete_ends_it_at_once(rig):
    play(rig.connect(), cleared(""), [Car(0, 20.0, 0.0, speed=3.0)])
    rig.now += 0.1
    show(rig, cleared(""), [Car(7, 20.3, 0.0)])
    (track,) = rig.tracks()
    assert (track.id, track.vx) == ("traffic/7", pytest.approx(3.0, abs=0.05))
    rig.send("obstacles", boxes(Marker(ns="traffic", id=7, action=Marker.DELETE)))
    assert not rig.tracks()
