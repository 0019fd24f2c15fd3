plugin_paths: [build]
line_mixing: {plugin: "@NAME@", share: 0.3}
molecule: CO2
lines: co2_2380-2400  # a sample that ships with marfa
range: [2385, 2395]
step: 0.002
conditions: {pressure: [0.1, 1], temperature: [200, 600]}
outputs: [spectrum.txt]
