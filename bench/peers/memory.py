import re


def peak_megabytes() -> float:
    """From Linux's own count, since ru_maxrss starts from that of the parent."""
    with open("/proc/self/status", encoding="utf-8") as status:
        return int(re.search(r"VmHWM:\s*(\d+)", status.read())[1]) * 1024 / 1e6
