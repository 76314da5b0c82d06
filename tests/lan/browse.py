"""Waits for a Ferry service with python-zeroconf, and prints all that it announces as JSON."""

import json
import queue

from zeroconf import ServiceBrowser, ServiceStateChange, Zeroconf

SERVICE_TYPE = "_ferry._tcp.local."
PATIENCE_SECONDS = 60


def main() -> None:
    names: queue.Queue[str] = queue.Queue()

    def note(name: str, state_change: ServiceStateChange, **_: object) -> None:
        if state_change is ServiceStateChange.Added:
            names.put(name)

    zeroconf = Zeroconf()
    ServiceBrowser(zeroconf, SERVICE_TYPE, handlers=[note])
    name = names.get(timeout=PATIENCE_SECONDS)
    info = zeroconf.get_service_info(SERVICE_TYPE, name, timeout=PATIENCE_SECONDS * 1000)
    zeroconf.close()
    if info is None:
        raise SystemExit(f"{name} cannot be resolved")
    print(json.dumps({"name": info.name, "host": info.server, "port": info.port,
                      "addresses": info.parsed_addresses(), "text": list(info.text or b"")}))


if __name__ == "__main__":
    main()
