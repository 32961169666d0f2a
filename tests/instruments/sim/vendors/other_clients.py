"""Operates the instrument at a VISA address with someone else's library, and prints what it saw as JSON."""

import json
import sys

LINK = {"read_termination": "\n", "write_termination": "\n", "timeout": 30000}


def scan_with_pyvisa(address):
    import pyvisa

    with pyvisa.ResourceManager("@py").open_resource(address, **LINK) as daq:
        daq.write("CONF:VOLT:DC (@101)")
        return {"identity": daq.query("*IDN?"), "volts": daq.query_ascii_values("READ?")}


def charge_with_pymeasure(address):
    from pymeasure.adapters import VISAAdapter
    from pymeasure.instruments.keithley import Keithley2450

    smu = Keithley2450(VISAAdapter(address, visa_library="@py", **LINK))
    smu.check_errors = lambda: None  # it would empty the queue that is looked at below
    smu.reset()
    smu.use_front_terminals()
    smu.apply_current(compliance_voltage=4.2)
    smu.source_current = 0.5
    smu.enable_source()
    smu.measure_voltage()
    volts = smu.voltage
    smu.measure_current()
    return {"volts": volts, "amps": smu.current, "error": smu.error[0]}


if __name__ == "__main__":
    client = {"pyvisa": scan_with_pyvisa, "pymeasure": charge_with_pymeasure}[sys.argv[1]]
    print(json.dumps(client(sys.argv[2])))
