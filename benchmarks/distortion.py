"""Lens distortion against OpenCV: how far drawn points land from `projectPoints`, and what a frame costs."""

import time

import cv2
import numpy as np

import renderer as r
from renderer import shapes
from renderer import transforms as tf

SIZE = (640, 480)
R, T = np.array([0.1, -0.2, 0.3]), np.array([0.1, 0.2, 0.3])
# The focal length, the coefficients, and whether they are a fisheye's.
LENSES = {
    "barrel": (460, [-0.28, 0.07, 2e-4, 2e-5], False),
    "pincushion": (520, [0.26, -0.95, -0.005, 0.0026, 1.16], False),
    "rational": (320, [0.5, -2.7, 6e-4, -3e-4, 1.6, 0.38, -2.5, 1.5], False),
    "prism, tilt": (
        500,
        [-0.2, 0.05, 1e-3, 2e-3, 0.01, 0.02, 0.01, 3e-3, 2e-3, 1e-3, -3e-3, 1e-3, 0.02, -0.03],
        False,
    ),
    "fisheye": (300, [-0.01, 0.04, -0.04, 0.007], True),
}


def measure(focal, coefficients, fisheye):
    K = np.array([[focal, 0, 322.3], [0, focal * 1.01, 236.8], [0, 0, 1]])
    camera = r.PerspectiveCamera.from_opencv(K, SIZE, R, T, distortion=coefficients, fisheye=fisheye)

    def opencv(points):
        project = cv2.fisheye.projectPoints if fisheye else cv2.projectPoints
        return project(np.array(points, float).reshape(-1, 1, 3), R, T, K, np.array(coefficients))[0][:, 0]

    # Balls about 8 pixels wide, all over the picture.
    grid = np.mgrid[20:640:40, 20:480:40].reshape(2, -1).T + np.random.default_rng(0).random((192, 2))
    eye = camera.pose[:3, 3]
    ways = camera.unproject(np.insert(grid, 2, 1, axis=1), SIZE) - eye
    centres = eye + 3 * ways / np.linalg.norm(ways, axis=1, keepdims=True)
    balls = r.Node(
        shapes.sphere(12 / focal), r.Material(shading="unlit"), instances=tf.translation(*centres.T)
    )
    frame = r.render(balls, camera, SIZE, outputs=("color", "ids"))
    misses = []
    for expected in opencv(centres):
        x, y = expected.round().astype(int)
        window = np.s_[y - 10 : y + 11, x - 10 : x + 11]
        rows, columns = np.mgrid[window]
        alpha = frame.color[window][..., 3].astype(float)
        misses.append(
            np.hypot(*(np.sum([columns * alpha, rows * alpha], axis=(1, 2)) / alpha.sum() - expected))
        )

    # The point that each pixel's unblended outputs stand for.
    corners = balls.mesh.positions
    points = frame.interpolate(balls, corners)[frame.ids >= 0] + centres[frame.ids[frame.ids >= 0]]
    worst = np.hypot(*(opencv(points) - np.argwhere(frame.ids >= 0)[:, ::-1]).T).max()
    projected = np.abs(camera.project(centres, SIZE)[:, :2] - 0.5 - opencv(centres)).max()
    return (
        f"{projected:9.0e} {np.mean(misses):9.2f} {max(misses):9.2f} {worst:9.2f} {milliseconds(camera):9.1f}"
    )


def milliseconds(camera):
    ball = r.Node(shapes.sphere(1.5), matrix=camera.pose @ tf.translation(0, 0, -3))
    renderer, times = r.Renderer(SIZE, samples=4, threads=1), []
    for _ in range(10):
        start = time.perf_counter()
        renderer.render(ball, camera)
        times.append(time.perf_counter() - start)
    return np.median(times) * 1000


if __name__ == "__main__":
    print(f"Pixels from OpenCV {cv2.__version__}'s, at {SIZE[0]} x {SIZE[1]}")
    print(f"{'':12}{'project':>9} {'mean ball':>9} {'worst':>9} {'any pixel':>9} {'ms':>9}")
    for name, lens in LENSES.items():
        print(f"{name:12}{measure(*lens)}")
    print(f"{'pinhole':52}{milliseconds(r.PerspectiveCamera(2 * np.arctan(240 / 460))):9.1f}")
