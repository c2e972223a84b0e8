"""Build the package, for colcon and for pip alike."""

from glob import glob
from xml.etree import ElementTree

from setuptools import find_packages, setup

MANIFEST = ElementTree.parse("package.xml")
PACKAGE = "admm_ilqr_planner"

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
        (f"share/{PACKAGE}/config/nav2", glob("config/nav2/*")),
        (f"share/{PACKAGE}/examples", glob("examples/*.py")),
        (f"share/{PACKAGE}/launch", glob("launch/*.launch.py")),
        (f"share/{PACKAGE}/rviz", glob("rviz/*.rviz")),
        (f"share/{PACKAGE}/scenarios", glob("scenarios/*.yaml")),
        (f"share/{PACKAGE}/scenarios/maps", glob("scenarios/maps/*")),
        (f"share/{PACKAGE}/scenarios/profiles", glob("scenarios/profiles/*.yaml")),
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
    # The minimums are the versions of Ubuntu 22.04, on which ROS 2 Humble runs.
    install_requires=[
        "matplotlib>=3.5",
        "numba>=0.55.1",
        "numpy>=1.21",
        "pillow>=9.0",
        "PyYAML>=5.4",
        "scipy>=1.8",
        "tqdm>=4.57",
        "transforms3d>=0.3.1",
    ],
    extras_require={
        "ros": [
            "ros-jazzy-ament-index-python",
            "ros-jazzy-common-interfaces",
            "ros-jazzy-rclpy",
            "ros-jazzy-rmw-fastrtps-cpp",
        ],
        # The route planner needs Python 3.10 or 3.11, so pip refuses this extra on a later one.
        "commonroad": [
            "commonroad-route-planner==2025.1.0",
            "commonroad-drivability-checker==2025.4.0",
            "commonroad-io==2024.3",  # later ones break the other two
            "shapely>=2",
            "triangle",  # the checker needs it and does not say so
        ],
        "sumo": ["eclipse-sumo>=1.28", "libsumo>=1.28", "sumolib>=1.28"],
        "benchmarks": [
            "casadi>=3.7",
            'commonroad-reactive-planner==2025.1; python_version < "3.12"',
            "highway-env>=1.10",
        ],
        # colcon runs pytest when it finds it here.
        "test": ["casadi>=3.7", "hypothesis", "pytest>=7", "pytest-xdist", "setuptools", "wheel"],
        "lint": ["import-linter>=2.6", "mypy", "ruff", "types-PyYAML"],
    },
)
