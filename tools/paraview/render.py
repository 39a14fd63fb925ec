"""Opens a series in ParaView, lists what it finds, and renders the last frame with bodies hidden.

Usage: xvfb-run -a pvpython render.py SERIES PICTURE [FIELD]
"""

import sys

from paraview import simple


def main(series: str, picture: str, field: str = "velocity") -> None:
    source = simple.OpenDataFile(series)
    times = list(source.TimestepValues) or [0.0]
    source.UpdatePipeline(times[-1])
    arrays = list(source.PointData.keys())
    print(f"{len(times)} frames from t = {times[0]:g} to {times[-1]:g}: {', '.join(arrays)}")
    if field not in arrays:
        sys.exit(f"the series has no field {field}")

    if "mask" in arrays:
        source = simple.Threshold(source, Scalars=["POINTS", "mask"])
        source.LowerThreshold = source.UpperThreshold = 0
    view = simple.CreateRenderView(ViewSize=[1000, 600])
    scene = simple.GetAnimationScene()
    scene.UpdateAnimationUsingDataTimeSteps()
    scene.AnimationTime = view.ViewTime = times[-1]
    display = simple.Show(source, view)
    display.SetRepresentationType("Surface")
    simple.ColorBy(display, ("POINTS", field))
    display.RescaleTransferFunctionToDataRange(False, True)
    display.SetScalarBarVisibility(view, True)
    simple.ResetCamera(view)
    simple.SaveScreenshot(picture, view)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(*sys.argv[1:])
