"""A VXI-11 instrument on loopback, which is its own port mapper. Run it in a private network namespace.

It answers "TEXT?" with TEXT and no terminator. "SLOW?" takes 1.3 s, "MUTE?" is never answered, "TIMEOUTS?"
counts the reads that expired, and "FREEZE" and "DIE" make the link stop answering and close.
"""

import socketserver
import struct
import time

PORT = 111
PORT_MAPPER = 100000
CREATE_LINK, WRITE, READ = 10, 11, 12
TIMED_OUT = 15
END = 4


def words(*values):
    return struct.pack(f">{len(values)}I", *values)


def opaque(data):
    return words(len(data)) + data + b"\0" * (-len(data) % 4)


class Link(socketserver.StreamRequestHandler):
    message = reply = None
    ready_at = timeouts = 0

    def handle(self):
        while self.message != b"DIE" and (mark := self.rfile.read(4)):
            call = self.rfile.read(struct.unpack(">I", mark)[0] & 0x7FFFFFFF)
            if self.message == b"FREEZE":
                continue
            xid, _, _, program, version, procedure = struct.unpack_from(">6I", call)
            result = self.find_port(version) if program == PORT_MAPPER else self.run(procedure, call[40:])
            answer = words(xid, 1, 0, 0, 0, 0) + result
            self.wfile.write(words(0x80000000 | len(answer)) + answer)

    def find_port(self, version):
        return words(PORT) if version == 2 else opaque(b"127.0.0.1.0.%d" % PORT)

    def run(self, procedure, arguments):
        if procedure == CREATE_LINK:
            return words(0, 1, 0, 4096)
        if procedure == WRITE:
            size = struct.unpack_from(">5I", arguments)[4]
            self.take(arguments[20:20 + size].strip())
            return words(0, size)
        if procedure == READ:
            return self.read(timeout_s=struct.unpack_from(">3I", arguments)[2] / 1000)
        return words(0)

    def take(self, message):
        self.message = message
        self.reply = message[:-1] if message.endswith(b"?") and message != b"MUTE?" else None
        if message == b"TIMEOUTS?":
            self.reply = b"%d" % self.timeouts
        self.ready_at = time.monotonic() + (1.3 if message == b"SLOW?" else 0)

    def read(self, timeout_s):
        wait_s = max(0, self.ready_at - time.monotonic()) if self.reply else float("inf")
        time.sleep(min(wait_s, timeout_s))
        if wait_s > timeout_s:
            self.timeouts += 1
            return words(TIMED_OUT, 0) + opaque(b"")
        reply, self.reply = self.reply, None
        return words(0, END) + opaque(reply)


if __name__ == "__main__":
    with socketserver.ThreadingTCPServer(("127.0.0.1", PORT), Link) as server:
        print("ready", flush=True)
        server.serve_forever()
