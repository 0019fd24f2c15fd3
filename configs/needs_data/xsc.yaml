# The transmittance of CF4 from the ground up to 10 and 20 km, from measured cross-sections. HITRAN
# distributes the .xsc files, which do not ship with marfa: put one, or a folder, beside this file.
molecule: CF4
lines: none
continua:
  - {plugin: xsc, files: [CF4.xsc]}
range: [1260, 1289]  # cm-1
step: 0.01
atmosphere: earth
mixing_ratio: 0.09 ppb
quantity: transmittance
path: {from: bottom}
outputs:
  - {path: out/cf4.txt, levels: [11, 21]}
