"""A wheel's tag names the one processor that its library is built for."""

import runpy
import unittest
from pathlib import Path
from unittest import mock

SETUP = Path(__file__).resolve().parents[1] / "setup.py"


class Tags(unittest.TestCase):
    def test_on_each_platform(self) -> None:
        with mock.patch("setuptools.setup"):
            script = runpy.run_path(str(SETUP))
        wheel = script["WheelForAnyPython"]
        for python, machine, tag, goarch in [
            ("macosx-10.9-universal2", "arm64", "macosx_12_0_arm64", "arm64"),
            ("macosx-10.13-universal2", "x86_64", "macosx_12_0_x86_64", "amd64"),
            ("macosx-14.0-arm64", "x86_64", "macosx_14_0_arm64", "arm64"),
            ("linux-aarch64", "aarch64", "linux_aarch64", None),
        ]:
            usual = "cp311", "cp311", python.replace("-", "_").replace(".", "_")
            with (
                self.subTest(python=python),
                mock.patch("sysconfig.get_platform", return_value=python),
                mock.patch("platform.machine", return_value=machine),
                mock.patch.object(script["bdist_wheel"], "get_tag", return_value=usual),
                mock.patch.dict("os.environ", clear=True),
                mock.patch("shutil.which", return_value="go"),
                mock.patch("subprocess.check_output") as go,
            ):
                self.assertEqual(wheel.get_tag(wheel.__new__(wheel)), ("py3", "none", tag))
                script["go"]("build")
                self.assertEqual(go.call_args.kwargs["env"].get("GOARCH"), goarch)
