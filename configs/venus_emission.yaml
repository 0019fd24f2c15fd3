# The thermal emission of Venus's CO and surface, as a spectrometer above 150 km would see it with
# no clouds, and with no CO2 but a grey continuum. The lines are a sample: for research, name full
# line lists. One pass gives the radiance and its brightness temperature.
species:
  - {molecule: CO, lines: ../data/lines/co_2000-2300.par, cutoff: 60}
  - molecule: CO2
    lines: none
    continua:  # an example value, in cm-1 amagat-2
      - {plugin: binary, windows: [{from: 2100, to: 2300, coefficient: 1.0e-9}]}
range: [2170, 2235]  # cm-1
atmosphere: venus
quantity: radiance   # W/(m2 sr cm-1)
path: {from: bottom, zenith_angle: 30}
surface: {emissivity: 0.85, reflection: lambertian}
instrument: {plugin: gaussian, width: 0.3}
outputs:
  - {path: out/venus_radiance.txt, levels: [76]}
  - {path: out/venus_brightness.txt, levels: [76], quantity: brightness_temperature}
