"""Build the package, for colcon and for pip alike."""

from glob import glob
from xml.etree import ElementTree

from setuptools import find_packages, setup

MANIFEST = ElementTree.parse("package.xml")
PACKAGE = "admm_ilqr_planner"
BEFORE_3_12 = '; python_version < "3.12"'

setup(
    name=PACKAGE,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    maintainer=MANIFEST.findtext("maintainer"),
    maintainer_email=MANIFEST.find("maintainer").get("email"),
    license=MANIFEST.findtext("license"),
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={PACKAGE: ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/config", glob("config/*.yaml")),
        (f"share/{PACKAGE}/launch", glob("launch/*.launch.py")),
        (f"share/{PACKAGE}/rviz", glob("rviz/*.rviz")),
        (f"share/{PACKAGE}/scenarios", glob("scenarios/*.yaml")),
        # ROS looks for executables here and a shell looks in bin/, so these forward to bin/.
        (f"lib/{PACKAGE}", glob("resource/lib/*")),
    ],
    entry_points={
        "console_scripts": [
            f"admm-ilqr = {PACKAGE}.cli:main",
            f"planner_node = {PACKAGE}.ros.planner_node:main",
            f"simulator_node = {PACKAGE}.ros.simulator_node:main",
        ]
    },
    python_requires=">=3.10",
    install_requires=[
        "matplotlib>=3.6",
        "numba>=0.56",
        "numpy>=1.24",
        "pillow>=9.1",
        "PyYAML>=5.4",
        "scipy>=1.10",
        "tqdm>=4.57",
        "transforms3d>=0.4",
    ],
    extras_require={
        "ros": [
            "ros-jazzy-ament-index-python",
            "ros-jazzy-common-interfaces",
            "ros-jazzy-rclpy",
            "ros-jazzy-rmw-fastrtps-cpp",
        ],
        "commonroad": [
            "commonroad-drivability-checker==2025.4.0" + BEFORE_3_12,
            "commonroad-io==2024.3" + BEFORE_3_12,  # later ones break the other two
            "commonroad-route-planner==2025.1.0" + BEFORE_3_12,
            "shapely>=2",
            "triangle" + BEFORE_3_12,  # the checker needs it and does not say so
        ],
        "benchmarks": [
            "casadi>=3.7",
            "commonroad-reactive-planner==2025.1" + BEFORE_3_12,
            "highway-env>=1.10",
        ],
        # colcon runs pytest when it finds it here.
        "test": ["casadi>=3.7", "hypothesis", "pytest", "pytest-xdist", "setuptools", "wheel"],
        "lint": ["mypy", "ruff", "types-PyYAML"],
    },
)
