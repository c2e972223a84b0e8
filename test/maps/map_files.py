"""Small maps of our own, written for a test."""

import numpy as np

from admm_ilqr_planner.resources import share_directory

TOWN = share_directory() / "scenarios" / "maps" / "town.osm"
EAST, NORTH, WEST, SOUTH = 0.0, 0.5 * np.pi, np.pi, -0.5 * np.pi
DASHED = {"type": "line_thin", "subtype": "dashed"}
SOLID = {"type": "line_thin", "subtype": "solid"}


class Osm:
    """A Lanelet2 map in `local_x` and `local_y`. Points are x + iy."""

    def __init__(self):
        self.rows = []

    def add(self, kind, inside, tags):
        number = len(self.rows) + 1
        inside += "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        self.rows.append(f'<{kind} id="{number}">{inside}</{kind}>')
        return number

    def way(self, points, tags=SOLID, ele=0.0):
        places = ({"local_x": p.real, "local_y": p.imag, "ele": ele} for p in np.array(points) + 0j)
        nodes = [self.add("node", "", place) for place in places]
        return self.add("way", "".join(f'<nd ref="{node}"/>' for node in nodes), tags)

    def relation(self, members, **tags):
        inside = "".join(f'<member role="{role}" ref="{ref}"/>' for role, ref in members)
        return self.add("relation", inside, tags)

    def lanelet(self, left, right, *elements, **tags):
        members = [("left", left), ("right", right)]
        members += [("regulatory_element", element) for element in elements]
        return self.relation(members, **{"type": "lanelet", "subtype": "road"} | tags)

    def lane(self, centre, *elements, ele=0.0, width=3.5, **tags):
        centre = np.array(centre) + 0j
        aside = 0.5j * width * np.exp(1j * np.angle(np.gradient(centre)))
        bounds = (self.way(centre + side * aside, ele=ele) for side in (1, -1))
        return self.lanelet(*bounds, *elements, **tags)

    def save(self, folder):
        (path := folder / "map.osm").write_text("\n".join(["<osm>", *self.rows, "</osm>"]))
        return path


def two_lanes(line, *, backwards=False):
    """Return 200 m of two lanes eastwards, at y = 0 and 3.5, with a `line` between them."""
    osm = Osm()
    middle = osm.way([1.75j, 200 + 1.75j][:: -1 if backwards else 1], line)
    osm.lanelet(middle, osm.way([-1.75j, 200 - 1.75j]))
    osm.lanelet(osm.way([5.25j, 200 + 5.25j]), middle)
    return osm


def xodr_road(number, geometry, length, *, start=(0, 0, 0), links="", lanes=None, more="", **about):
    """Return an OpenDRIVE road. By default it has one lane each way, linked to its like."""
    lanes = lanes or xodr_section(0, [xodr_lane(1)], [xodr_lane(-1)])
    about = " ".join(f'{key}="{value}"' for key, value in ({"junction": -1} | about).items())
    return f"""<road id="{number}" length="{length}" {about}><link>{links}</link><planView>
        <geometry s="0" x="{start[0]}" y="{start[1]}" hdg="{start[2]}" length="{length}">
        {geometry}</geometry></planView><lanes>{lanes}</lanes>{more}</road>"""


def xodr_section(s, left, right):
    sides = f"<left>{''.join(left)}</left><center/><right>{''.join(right)}</right>"
    return f'<laneSection s="{s}">{sides}</laneSection>'


def xodr_lane(number, *, onward=None, width='a="3.5"', more="", kind="driving"):
    link = f'<predecessor id="{number}"/><successor id="{onward or number}"/>'
    shape = f'<link>{link}</link><width sOffset="0" {width}/>'
    return f'<lane id="{number}" type="{kind}">{shape}{more}</lane>'


def save_xodr(folder, *parts):
    (path := folder / "map.xodr").write_text(f"<OpenDRIVE>{''.join(parts)}</OpenDRIVE>")
    return path
