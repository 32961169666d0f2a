name: ideal-meter
description: A simulated scanner with no delay or error; it reads temperatures to a nanokelvin.
role: meter
identity: cellbench,ideal-meter,*
emulator: ideal-meter
accuracy: {voltage: {}}
channels: "1:200000"
measures_current: true
measure: {voltage: [], temperature: []}
scan: ROUT:SCAN $channels
read: READ?
