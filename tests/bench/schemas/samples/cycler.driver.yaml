name: cycler
role: source
protocol: dbc
dbc: cycler.dbc
accuracy: {voltage: {offset: 2 mV}, current: {offset: 20 mA}}
send: {Enable: $output, Setpoint: $current}
read: {voltage: Volts, current: Amps}
