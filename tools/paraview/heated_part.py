"""Renders the last frame of cases/heated_part.lua: the coil, its warm wake and some streamlines.

Usage: build/cascata cases/heated_part.lua keep=true
       xvfb-run -a pvpython heated_part.py out/heated_part.vtk.series coil.stl PICTURE
"""

import sys
from typing import Any

from paraview import simple

SIZE = [1600, 800]
# Degrees Celsius, then red, green and blue.
COLOURS = [
    (20.0, 0.16, 0.42, 0.80),
    (23.0, 0.42, 0.30, 0.80),
    (28.0, 0.80, 0.22, 0.52),
    (36.0, 0.98, 0.42, 0.20),
    (46.0, 1.00, 0.72, 0.25),
    (60.0, 1.00, 0.97, 0.75),
]
OPACITIES = [(20.0, 0.0), (22.5, 0.0), (27.0, 0.04), (36.0, 0.13), (50.0, 0.13), (60.0, 0.0)]


def show_coil(path: str, view: Any) -> None:
    metres = simple.Transform(simple.OpenDataFile(path))
    metres.Transform.Scale = [0.001] * 3
    display = simple.Show(simple.GenerateSurfaceNormals(metres, FeatureAngle=80), view)
    display.ColorArrayName = [None, ""]
    display.DiffuseColor = display.AmbientColor = [0.85, 0.87, 0.92]
    display.Ambient, display.Specular, display.SpecularPower = 0.2, 0.9, 30


def show_wake(flow: Any, view: Any) -> None:
    display = simple.Show(flow, view)
    simple.ColorBy(display, ("POINTS", "T"))
    display.SetRepresentationType("Volume")
    display.ScalarOpacityUnitDistance = 0.002


def show_streamlines(flow: Any, view: Any) -> None:
    seeds = simple.Plane(
        Origin=[-0.029, -0.021, -0.012],
        Point1=[-0.029, 0.021, -0.012],
        Point2=[-0.029, -0.021, 0.012],
        XResolution=13,
        YResolution=3,
    )
    lines = simple.StreamTracerWithCustomSource(Input=flow, SeedSource=seeds)
    lines.Vectors, lines.IntegrationDirection = ["POINTS", "velocity"], "FORWARD"
    lines.MaximumStreamlineLength = 0.2
    display = simple.Show(simple.Tube(lines, Radius=0.00016, NumberofSides=10), view)
    simple.ColorBy(display, ("POINTS", "T"))
    display.Ambient, display.Specular = 0.35, 0.4


def show_scale(view: Any) -> None:
    colours = simple.GetColorTransferFunction("T")
    colours.AutomaticRescaleRangeMode, colours.ColorSpace = "Never", "Lab"
    colours.RGBPoints = [number for point in COLOURS for number in point]
    opacity = simple.GetOpacityTransferFunction("T")
    opacity.Points = [number for point in OPACITIES for number in (*point, 0.5, 0.0)]
    bar = simple.GetScalarBar(colours, view)
    bar.Title, bar.ComponentTitle, bar.RangeLabelFormat = "air temperature, °C", "", "%.0f"
    bar.Orientation, bar.WindowLocation, bar.Position = "Horizontal", "Any Location", [0.74, 0.06]
    bar.ScalarBarLength, bar.ScalarBarThickness, bar.Visibility = 0.2, 10, 1
    bar.TitleFontSize = bar.LabelFontSize = 20
    bar.TitleColor = bar.LabelColor = [0.85, 0.87, 0.92]


def main(series: str, coil: str, picture: str) -> None:
    flow = simple.OpenDataFile(series)
    view = simple.CreateRenderView(ViewSize=SIZE)
    scene = simple.GetAnimationScene()
    scene.UpdateAnimationUsingDataTimeSteps()
    scene.AnimationTime = view.ViewTime = flow.TimestepValues[-1]
    view.UseColorPaletteForBackground, view.OrientationAxesVisibility = 0, 0
    view.BackgroundColorMode = "Gradient"
    view.Background, view.Background2 = [0.02, 0.025, 0.05], [0.06, 0.08, 0.15]
    flow.UpdatePipeline(view.ViewTime)
    show_coil(coil, view)
    show_streamlines(flow, view)
    show_wake(flow, view)
    show_scale(view)
    simple.Render(view)
    view.CameraFocalPoint, view.CameraViewUp = [0.025, -0.001, 0.0], [0, 1, 0]
    view.CameraPosition, view.CameraViewAngle = [-0.035, 0.04, 0.125], 28
    simple.SaveScreenshot(picture, view, ImageResolution=SIZE)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
