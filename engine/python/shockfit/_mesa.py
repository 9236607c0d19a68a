"""Mesa's Vulkan layers."""

import os


def quieten_mesa() -> None:
    """Turn off the layer that prints an error where it finds no desktop. Compute needs none."""
    if not {"XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"} & os.environ.keys():
        os.environ.setdefault("NODEVICE_SELECT", "1")
