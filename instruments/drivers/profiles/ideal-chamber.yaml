name: ideal-chamber
description: A simulated chamber whose air changes temperature at once.
role: chamber
identity: cellbench,ideal-chamber,*
emulator: ideal-chamber
digits: exact
set: {send: TEMP $temperature, read_back: true}
