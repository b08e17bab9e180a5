"""XYZ, as scanners, spreadsheets and people write it."""

import numpy as np
import pytest
from model_files import corners, drawn, only, refused, warned, write
from numpy.testing import assert_allclose

POINTS = [(1234.5, 2, -3), (4, 5.25, 6)]
COLORS = [(1, 0.2, 0, 1), (0, 0, 1, 1)]


@pytest.fixture
def xyz(tmp_path):
    return lambda text: write(tmp_path / "model.xyz", text)


def rows(pattern):
    """The two points, with each letter of the pattern standing for a column."""
    first = {"x": 1234.5, "y": 2, "z": -3, "r": 255, "g": 51, "b": 0, "i": 17, "u": 0, "v": 0.6, "w": 0.8}
    second = {"x": 4, "y": 5.25, "z": 6, "r": 0, "g": 0, "b": 255, "i": 90, "u": -1, "v": 0, "w": 0}
    return "".join(
        "".join(str(row.get(letter, letter)) for letter in pattern) + "\n" for row in (first, second)
    )


@pytest.mark.parametrize(
    "text",
    [
        rows("x y z r g b"),
        rows("x, y, z, u, v, w, r, g, b"),
        rows("x y z -1200 r g b"),
        rows("x y z r g b 0.5"),
        rows("x y z r g b 255"),
        rows("x,y,z,r,g,b,"),
        rows(",x,y,z,r,g,b"),
        rows("x|y|z|r|g|b"),
        rows("x y z;r g b"),
        rows('"x","y","z","r","g","b"'),
        rows("'x' 'y' 'z' 'r' 'g' 'b'"),
        rows('"P 1" x y z r g b'),
        rows("x;y;z;r;g;b").replace(".", ","),
        rows("x, y, z, r, g, b").replace(".", ","),
        rows('"x","y",z,r,g,b').replace(".", ","),
        rows("x\ty\tz\tr\tg\tb").replace("4\t", "4\t\t"),
        rows("x y z r g b").replace("255", "65535").replace(" 51", " 13107"),
        "//X,Y,Z,R,G,B\n2\n" + rows("x,y,z,r,g,b"),
        "x;y;z\n" + rows("x;y;z;r;g;b"),
        "Survey of hall 3, 2024-05-06\n\n" + rows("x y z r g b"),
        "Hall 3,,,,,\n,,,,,\n" + rows("x,y,z,r,g,b\n,,,,,"),
        "Scan 1 of 2 at 10 m\n" + rows("x y z r g b"),
        "# scanned on Monday by the team\n" + rows("x y z r g b"),
        "# Y up, Z forward, X right\n" + rows("x y z r g b"),
        "# axes: Z up, X east, Y north\n" + rows("x,y,z,r,g,b"),
        "# The big green tree at home\n" + rows("x y z r g b"),
        "X Y Z Return Number R G B\n" + rows("x y z i r g b"),
        "GPS Time X Y Z R G B\n" + rows("i x y z r g b"),
        "id pz py px r g b\n" + rows("i z y x r g b"),
        "Station Northing Easting RL R G B\n" + rows("i y x z r g b"),
        rows("x\t\ty\t\tz\t\tr\t\tg\t\tb"),
        "# The columns are: Z Y X R G B\n" + rows("z y x r g b"),
        "sep=;\nZ;Y;X;Blue;Green;Red\n" + rows("z;y;x;b;g;r"),
        "//X Y Z R G B Intensity\n" + rows("x y z r g b i"),
        "# Columns: id x y z r g b\n# in metres\n" + rows("i x y z r g b"),
        "# i, x, y, z, r, g, b\n" + rows("i x y z r g b"),
        "Point ID X (m) Y (m) Z (m) Red Green Blue\n" + rows("i x y z r g b"),
        "x coordinate y coordinate z coordinate red value green value blue value time\n"
        + rows("x y z r g b i"),
        "Point,Northing [m],Easting [m],Elevation [m],Color_R,Color_G,Color_B\n" + rows("i,y,x,z,r,g,b"),
        '"Nr";"Rechtswert";"Hochwert";"Höhe";"Rot";"Grün";"Blau"\nm;m;m\n' + rows("i;x;y;z;r;g;b"),
        "sigmaX\tposX\tposY\tposZ\tdiffuse_red\tdiffuse_green\tdiffuse_blue\n" + rows("i\tx\ty\tz\tr\tg\tb"),
        "P,N,E,Z,R,G,B,Description\n" + rows("i,y,x,z,r,g,b,OAK TREE"),
        ",x,y,z,r,g,b\n" + rows("i,x,y,z,r,g,b"),
        "x,y,z,note,r,g,b,code\n" + rows("x,y,z,,r,g,b,"),
    ],
)
def test_a_table_however_saved(xyz, text):
    mesh = only(xyz(text)).mesh
    assert_allclose(mesh.positions, POINTS)
    assert_allclose(mesh.colors, COLORS)


@pytest.mark.parametrize(
    "header",
    [
        "x y z nx ny nz",
        "X Y Z Normal X Normal Y Normal Z",
        "x,y,z,x_normal,y_normal,z_normal",
        "x y z i j k",
        "x y z xn yn zn",
        "",
    ],
)
def test_normals(xyz, header):
    mesh = only(xyz(f"{header}\n" + rows("x y z u v w"))).mesh
    assert_allclose(mesh.normals, [(0, 0.6, 0.8), (-1, 0, 0)])
    assert mesh.colors is None


@pytest.mark.parametrize(
    ("heading", "cause"),
    [
        ("x,y,z,红,绿,蓝", "taken for the colour"),
        ("# converted from lat, lon, height, r, g, b", "is not taken for the columns' names"),
        ("# stored as: Z Y X R G B", "is not taken for the columns' names"),
        ("0,1,2,3,4,5", "line 1 is taken to number the columns"),
    ],
)
def test_a_doubtful_heading_leaves_the_usual_reading(xyz, heading, cause):
    text = f"{heading}\n1234.5,2.0,-3.0,255,51,0\n4.0,5.25,6.0,0,0,255\n"
    mesh = drawn(warned(xyz(text), cause))[0].mesh
    assert_allclose(mesh.positions, POINTS)
    assert_allclose(mesh.colors, COLORS)


def test_names_outrank_what_the_numbers_look_like(xyz):
    assert only(xyz("x y z intensity return class\n" + rows("x y z r g b"))).mesh.colors is None
    assert only(xyz("x y z r g b a\n0 0 0 1 0 0 0.5\n")).mesh.colors.tolist() == [[1, 0, 0, 0.5]]


@pytest.mark.parametrize(
    "line",
    [
        "1 234,5;2;-3",
        "1\N{NO-BREAK SPACE}234,5 2 -3",
        "1\N{NARROW NO-BREAK SPACE}234.5,2,-3",
        "1 234.5\t2\t-3",
        "1 234.5,2,-3",
        "1 234.5, 2, -3",
        "1'234.5 2 \N{MINUS SIGN}3",
        "1.234,5;2;-3",
        '"1,234.5",2,-3',
        "1,234.5 2 -3",
        "1234\N{FULLWIDTH FULL STOP}\N{FULLWIDTH DIGIT FIVE} 2 -3",
        "1234.5\N{NO-BREAK SPACE}2\N{NO-BREAK SPACE}-3",
    ],
)
def test_thousands(xyz, line):
    assert_allclose(only(xyz(line)).mesh.positions, POINTS[:1])


def test_a_heading_may_be_far_longer_than_the_table(xyz):
    assert only(xyz("# a remark\n" * 5000 + "1,2,3\n")).mesh.positions.tolist() == [[1, 2, 3]]


def test_a_late_row_may_differ_from_the_first_thousand(xyz):
    mesh = only(xyz("1;2;3\n" * 1000 + "1 234;2;3\n" + "1;2;3\n" * 7)).mesh
    assert mesh.positions[1000].tolist() == [1234, 2, 3]


@pytest.mark.parametrize("mark", [",", ";", "\t", ", "])
def test_an_empty_cell_moves_no_other(xyz, mark):
    text = "1,,3,255,0,0\n4,5,6,,,\n7,8,9,0,255,0\n".replace(",", mark)
    mesh = drawn(warned(xyz(text), "left out"))[0].mesh
    assert corners(mesh)[:, 0].tolist() == [[4, 5, 6], [7, 8, 9]]
    assert_allclose(corners(mesh, "colors")[:, 0, :3], [[0.78] * 3, (0, 1, 0)])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rows("x y z i r g b"), "columns 5 to 7, but may be in 4 to 6"),
        ("1 234.5 2 3\n1 035.5 2 3\n", "'1 234.5' is read as two numbers"),
        ("999.5 2 3\n1 000.5 2 3\n999.5 2 3\n", "line 2 has 4 numbers where others have 3"),
        ("1,234\t500\t7\n", "'1,234' is read as having a decimal comma"),
        ("1,234\t0.5\t7\n", "'1,234' is read as thousands"),
        ("x,y,z\n1,5,2,5,3,5\n", "names 3 columns and the rows have 6"),
        ("foo bar baz qux\n1 2 3 4\n", "does not name x, y and z"),
        ("x y z c1 c2 c3\n1 2 3 4 -5 6\n", "'c1', 'c2', 'c3' are left out"),
        ("# offset x y z\n1 2 3 4\n", "'offset x y z' is taken for the columns' names"),
        ("Laser Power X Y Z I\n1 2 3 4 5\n", "names 6 columns and the rows have 5"),
        ("".join(f"{row} 2 3 4\n" for row in range(5)), "may be a point index"),
        ("about 1,2,3\n4,5,6\n", "line 1 is taken for a title"),
        ("#DIV/0!,2,3\n4,5,6\n", "NaN.*left out"),
        ("x,y,z,r,g,b\n1,2,3,255,0,\n", "red, green or blue is missing"),
        ("1,,3,4\n", "among the first three is empty"),
        ("1 2 3\nEnd of scan\n", "line 2, 'End of scan'"),
    ],
)
def test_an_ambiguity_is_named(xyz, text, cause):
    assert np.isfinite(drawn(warned(xyz(text), cause))[0].mesh.positions).all()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Title\n1 2 3\n4 5 6\n7 8 nine\n", "line 4: 'nine' is not a number"),
        ("1 2 3x\n4 5 6\n7 8 9\n", "line 1: '3x' is not a number"),
        ("1,2,3\n4,5", "line 2.*truncated"),
        ("Dear reader,\nthis is prose.\n", "no line holds three numbers"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(xyz, text, cause):
    refused(xyz(text), cause)
