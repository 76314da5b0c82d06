"""examples_test.py BUILD_FOLDER: runs each example as its users do, in a network of its own."""

import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

BUILD = Path(sys.argv[1]).resolve()
EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
KEY = "the key of this crew"
ROOM = "ws://127.0.0.1:8787/rooms/site-7"
PATIENCE = 120


class ExamplesTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = self.enterContext(tempfile.TemporaryDirectory())

    def succeed(self, program: str, *arguments: str) -> str:
        return subprocess.run([BUILD / "bin" / program, *arguments], cwd=self.folder, check=True,
                              stdout=subprocess.PIPE, text=True, timeout=PATIENCE).stdout

    def start(self, program: str, *arguments: str) -> "subprocess.Popen[str]":
        process = subprocess.Popen([BUILD / "bin" / program, *arguments], cwd=self.folder,
                                   stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.enterContext(process)
        self.addCleanup(process.kill)
        return process

    def next_line(self, process: "subprocess.Popen[str]") -> str:
        assert process.stdout
        return process.stdout.readline()

    def serve(self) -> "subprocess.Popen[str]":
        server = self.start("ferry", "serve", "--data", "rooms", "--listen", "127.0.0.1:8787")
        self.assertIn("listening", self.next_line(server))
        return server

    def tmux(self, *arguments: str) -> str:
        return subprocess.run(["tmux", "-u", "-f", "/dev/null", "-S", "tmux", *arguments],
                              cwd=self.folder, check=True, stdout=subprocess.PIPE,
                              encoding="utf-8").stdout

    def open_checklist(self, user: str, key: str) -> None:
        command = shlex.join([str(BUILD / "bin/checklist"), user, user, key, ROOM])
        self.tmux("new-session", "-d", "-s", user, "-x", "100", "-y", "24", command)
        self.expect(user, "q quit")

    def press(self, user: str, *keys: str) -> None:
        self.tmux("send-keys", "-t", user, *keys)

    def expect(self, user: str, *words: str, without: str = "\0") -> None:
        deadline = time.monotonic() + PATIENCE
        while True:
            screen = self.tmux("capture-pane", "-p", "-t", user)
            if all(each in screen for each in words) and without not in screen:
                return
            self.assertLess(time.monotonic(), deadline, f"{words} never showed:\n{screen}")

    def test_first_app_ferries_an_edit(self) -> None:
        self.assertEqual(self.succeed("first_app"),
                         'commit: {"id":"task:1","title":"Check the pump"}\n')

    def test_the_readme_app_hears_a_peer_and_the_room(self) -> None:
        self.succeed("ferry", "put", "peer", '{"id":"task:2"}')
        self.succeed("ferry", "put", "far", '{"id":"task:3"}')
        app = self.start("tasks", "app", KEY, ROOM)
        self.assertIn("Check the pump", self.next_line(app))
        self.start("ferry", "lan", "peer", "--key", KEY)
        self.assertIn("task:2", self.next_line(app))
        self.serve()
        self.succeed("ferry", "sync", "far", ROOM)
        self.assertIn("task:3", self.next_line(app))
        app.communicate("\n", PATIENCE)
        self.assertEqual(app.returncode, 0)

    def test_c_and_python_meet_in_a_room(self) -> None:
        self.serve()
        self.assertIn('the phone saw {"added":{"task:1"', self.succeed("from_c", "c", ROOM))
        listed = self.succeed(sys.executable, str(EXAMPLES / "from_python.py"),
                              str(BUILD / "lib/libferry.so"), "python", ROOM)
        self.assertEqual(listed, "task:1 Check the pump\ntask:2 Read the meter\n")

    def test_the_booking_server_gives_a_desk_to_one_person(self) -> None:
        server = self.start("booking_server", "rooms", "127.0.0.1:8787")
        self.assertIn("listening", self.next_line(server))

        def book(user: str, hour: object) -> str:
            booking = json.dumps({"id": f"booking:{user}", "desk": "A", "hour": hour})
            self.succeed("ferry", "put", user, "--user", user, booking)
            return self.succeed("ferry", "sync", user, ROOM)

        def cancel(user: str) -> str:
            self.succeed("ferry", "rm", user, "booking:ada")
            return self.succeed("ferry", "sync", user, ROOM)

        self.assertNotIn("refusal", book("ada", 9))
        self.assertIn("ada has desk A then", book("bo", 9))
        self.assertIn("booking:cy/hour must be a whole number", book("cy", "nine"))
        self.assertIn("only ada can cancel that", cancel("bo"))
        self.assertNotIn("refusal", cancel("ada"))
        self.assertNotIn("refusal", book("di", 9))
        server.terminate()
        self.assertEqual(server.wait(PATIENCE), 0)

    def test_a_crew_uses_the_checklist_as_the_room_comes_and_goes(self) -> None:
        self.open_checklist("ada", KEY)
        self.addCleanup(self.tmux, "kill-server")
        self.press("ada", "a", "Check the pümp", "Enter")
        self.open_checklist("bo", KEY)
        self.expect("bo", "[ ] Check the pümp", "ada (at Check the pümp)", "room: out of reach")
        self.press("bo", "Space", "n", "Valve 3 drips", "Enter")
        self.expect("ada", "[x] Check the pümp", "bo: Valve 3 drips")
        self.press("bo", "u")
        self.expect("ada", "[x]", without="Valve")

        server = self.serve()
        self.open_checklist("cy", "the key of another crew")
        for user in ("ada", "cy"):
            self.expect(user, "[x] Check the pümp", "room: online", "waiting for the room: 0")
        server.kill()
        self.expect("cy", "room: out of reach")
        self.press("cy", "c")
        self.expect("cy", "(cy) Check")
        self.press("cy", "q")
        self.press("ada", "c")
        self.expect("bo", "(ada) Check")

        server.wait()
        self.serve()
        self.expect("ada", "room: online", "waiting for the room: 0")
        self.open_checklist("cy", "the key of another crew")
        self.expect("cy", "(ada) Check", "Refused: Check the pümp: ada got there first")
        self.press("cy", "d")
        self.expect("cy", without="Refused")


def enter_own_network() -> None:
    """Two of the examples use multicast, which must not leave the test."""
    unshare = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() != 0 else [])]
    if sys.argv[2:] != ["--inside"]:
        if subprocess.run([*unshare, "true"]).returncode != 0:
            print("SKIPPED: the examples need a network namespace")
            sys.exit(77)
        os.execvp("unshare", [*unshare, sys.executable, "-B", __file__, str(BUILD), "--inside"])
    for command in ("link set lo up", "link add lan type veth peer name far",
                    "address add 10.77.0.1/24 dev lan", "link set far up", "link set lan up"):
        subprocess.run(["ip", *command.split()], check=True,
                       env={"PATH": f"{os.environ['PATH']}:/usr/sbin"})


if __name__ == "__main__":
    enter_own_network()
    unittest.main(argv=sys.argv[:1])
