"""What the machine offers."""

import platform
import re
from pathlib import Path


def usable_cores() -> int:
    """Count those that this process may use, within a container's limit too."""
    import loky

    return loky.cpu_count()


def machine_in_words() -> str:
    """What a paper would say of it. Nothing in it names the computer or its user."""
    import psutil

    listing = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", listing.read_text(errors="replace")) if listing.exists() else None
    processor = named[1].strip() if named else platform.processor() or platform.machine()
    memory = f"{psutil.virtual_memory().total / 2**30:.0f} GiB"
    return f"{processor}, {usable_cores()} cores, {memory}, {platform.system()}, Python {platform.python_version()}"
