"""Compares the light of an environment with Mitsuba 3's path tracer, on three small scenes.

    pip install ".[bench]"
    python benchmarks/path_tracer.py [--samples 512] [--picture docs/images/path_tracer.jpg] [--cache FOLDER]

Errors are mean differences in colour levels, over the pixels that show a surface.
"""

import argparse
import math
from pathlib import Path

import numpy as np
from PIL import Image

import renderer as r
from renderer import transforms as tf
from renderer.graph.color import to_linear, to_srgb

SIDE, FIELD_OF_VIEW = 192, 35.0  # pixels and degrees


def matte(color):
    return r.Material(color, shading="lambert")


def glossy(color, metallic, roughness):
    return r.Material(color, shading="pbr", metallic=metallic, roughness=roughness)


def scenes():
    """By name: the parts, each a mesh, a material and a matrix; the eye; and what it looks at."""
    ball, floor = r.shapes.sphere(), r.shapes.box(7, 0.1, 7)
    spheres = [
        (ball, glossy(color, metallic, roughness), tf.translation(2.1 * (column - 1), y, 0))
        for y, color, metallic in ((1.05, "#f0c878", 1), (-1.05, "#3c78c8", 0))
        for column, roughness in enumerate((0.1, 0.35, 0.7))
    ]
    on_floor = [
        (ball, matte("#d04030"), tf.translation(0, 1, 0)),
        (floor, matte("#c8c8c8"), tf.translation(0, -0.05, 0)),
    ]
    arc = np.array([(math.sin(angle), -math.cos(angle)) for angle in np.linspace(0, 1.4, 24)])
    bowl = r.shapes.lathe(np.concatenate([arc * 1.5, arc[::-1] * 1.4]) + np.array([0, 1.5]))
    concave = [
        (bowl, glossy("#e0d8c0", 0, 0.5), np.eye(4)),
        (
            r.shapes.torus(0.6, 0.2),
            glossy("#e09060", 1, 0.3),
            tf.translation(0, 0.75, 0) @ tf.rotation_x(0.6),
        ),
    ]
    return {
        "spheres": (spheres, (3, 2, 10.5), (0, 0, 0)),
        "ball on a floor": (on_floor, (0, 3.5, 7), (0, 0.6, 0)),
        "ring in a bowl": (concave, (0, 4.4, 3.6), (0, 0.6, 0)),
    }


def skies():
    """The studio, and a blue sky with a sun four degrees wide."""
    polar, around = np.meshgrid((np.arange(256) + 0.5) / 256, (np.arange(512) + 0.5) / 256 - 1, indexing="ij")
    polar, around = polar * math.pi, around * math.pi
    ways = np.dstack([np.sin(polar) * np.cos(around), np.cos(polar), np.sin(polar) * np.sin(around)])
    day = np.where(ways[..., 1:2] > 0, (0.25, 0.35, 0.55), (0.12, 0.1, 0.08))
    day[ways @ (-0.64, 0.6, 0.48) > math.cos(math.radians(2))] = 700, 620, 500
    return {"studio": r.Environment.studio(), "sun": r.Environment(day)}


def ours(parts, eye, target, sky, shadows):
    nodes = [r.Node(mesh, material, matrix=matrix) for mesh, material, matrix in parts]
    scene = r.Scene(nodes, environment=r.Environment(sky, shadows=shadows), background=None)
    camera = r.PerspectiveCamera(math.radians(FIELD_OF_VIEW), pose=tf.look_at(eye, target))
    return r.render(scene, camera, (SIDE, SIDE), outputs=("radiance",)).radiance


def path_traced(parts, eye, target, sky, samples):
    import mitsuba as mi

    mi.set_variant("scalar_rgb")
    film = {"type": "hdrfilm", "width": SIDE, "height": SIDE, "rfilter": {"type": "box"}}
    pose = mi.ScalarTransform4f().look_at(eye, target, (0, 1, 0))
    image = np.roll(sky.image, -sky.image.shape[1] // 4, axis=1)  # its panoramas start at -z
    scene = {
        "type": "scene",
        "integrator": {"type": "path", "max_depth": 12},
        "sensor": {"type": "perspective", "fov": FIELD_OF_VIEW, "to_world": pose, "film": film},
        "sky": {"type": "envmap", "bitmap": mi.Bitmap(image)},
    }
    for number, (mesh, material, matrix) in enumerate(parts):
        color = {"type": "rgb", "value": to_linear(material.color[:3]).tolist()}
        bsdf = {"type": "diffuse", "reflectance": color}
        if material.shading == "pbr":
            bsdf = {"type": "principled", "base_color": color, "specular": 0.5}
            bsdf |= {"metallic": material.metallic, "roughness": material.roughness}
        properties, faces = mi.Properties(), mesh.faces
        properties["bsdf"] = mi.load_dict(bsdf)
        if faces.shape[1] == 4:
            faces = np.concatenate([faces[:, :3], faces[:, (0, 2, 3)]])
        shape = mi.Mesh(f"part{number}", len(mesh.positions), len(faces), properties, has_vertex_normals=True)
        values = mi.traverse(shape)
        values["vertex_positions"] = (mesh.positions @ matrix[:3, :3].T + matrix[:3, 3]).astype("f4").ravel()
        values["vertex_normals"] = (mesh.normals @ matrix[:3, :3].T).astype("f4").ravel()
        values["faces"] = faces.astype("u4").ravel()
        values.update()
        scene[f"part{number}"] = shape
    return np.array(mi.render(mi.load_dict(scene), spp=samples))


def levels(radiance):
    return to_srgb(radiance[..., :3].clip(0, 1)) * 255


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=512, help="of Mitsuba's, in each pixel")
    parser.add_argument("--picture", type=Path, help="save the pictures side by side")
    parser.add_argument("--cache", type=Path, help="a folder in which to keep Mitsuba's pictures")
    options, columns = parser.parse_args(), []
    print("| Scene | Environment | Without shadows | With shadows |\n|---|---|---|---|")
    for name, setting in scenes().items():
        for sky_name, sky in skies().items():
            kept = options.cache and options.cache / f"{name} {sky_name} {options.samples}.npy"
            truth = np.load(kept) if kept and kept.exists() else path_traced(*setting, sky, options.samples)
            if kept:
                np.save(kept, truth)
            plain, shadowed = ours(*setting, sky, False), ours(*setting, sky, True)
            is_surface, pictures = plain[..., 3] == 1, [levels(one) for one in (plain, shadowed, truth)]
            errors = [np.abs(one - pictures[2])[is_surface].mean() for one in pictures[:2]]
            print(f"| {name} | {sky_name} | {errors[0]:.1f} | {errors[1]:.1f} |", flush=True)
            columns.append(np.vstack([np.where(is_surface[..., None], one, 255) for one in pictures]))
    if options.picture:
        Image.fromarray(np.hstack(columns).round().astype(np.uint8)).save(options.picture, quality=88)


if __name__ == "__main__":
    main()
