"""Opens a page in headless Chromium at a laptop's and a phone's width, and prints what it found as JSON.

usage: browser.py URL [WORD]. With WORD it prints "loaded", and then waits for the heading to hold that word.
"""

import json
import re
import subprocess
import sys
import time
import urllib.request

LOOK = """
document.querySelectorAll("details").forEach((each) => (each.open = true));
await new Promise((done) => setTimeout(done, 500));
const ticks = () => [...document.querySelectorAll(".plots")].flatMap((group) =>
  [...group.querySelectorAll("figure")].map((it) => it.querySelector(".dygraph-axis-label-x").textContent));
const before = ticks();
[...document.querySelectorAll(".hint button")].find((each) => each.textContent === "Worst moment")?.click();
return {
  text: document.querySelector("main").innerText,
  plots: before.length,
  zoomed: ticks().filter((tick, i) => tick !== before[i]).length,
  overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  was_attacked: "attacked" in window,
};
"""


def main(url, word=None):
    driver = subprocess.Popen(["chromedriver", "--port=0"], stdout=subprocess.PIPE, text=True)
    port = next(found[1] for line in driver.stdout if (found := re.search(r"fully on port (\d+)", line)))
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def call(path, body=None):
        request = urllib.request.Request(f"http://127.0.0.1:{port}/session{path}", method="DELETE")
        if body is not None:
            request.method, request.data = "POST", json.dumps(body).encode()
        return json.load(direct.open(request))["value"]

    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--no-proxy-server",
             "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    wanted = {"goog:chromeOptions": {"args": flags}, "goog:loggingPrefs": {"browser": "ALL"}}
    session = "/" + call("", {"capabilities": {"alwaysMatch": wanted}})["sessionId"]

    def run(script):
        return call(session + "/execute/sync", {"script": script, "args": []})

    try:
        found = {}
        for name, width in ("laptop", 1280), ("phone", 375):
            metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
            resize = {"cmd": "Emulation.setDeviceMetricsOverride", "params": metrics}
            call(session + "/goog/cdp/execute", resize)
            call(session + "/url", {"url": url})
            if word and name == "laptop":
                found["first_heading"] = run("return document.querySelector('h1').textContent")
                print("loaded", file=sys.stderr, flush=True)
                while word not in run("return document.querySelector('h1').textContent"):
                    time.sleep(0.1)
            found[name] = run(LOOK)
        found["console"] = call(session + "/se/log", {"type": "browser"})
        print(json.dumps(found))
    finally:
        call(session)
        driver.terminate()


if __name__ == "__main__":
    main(*sys.argv[1:])
