# The Sun setting behind Mars, as an orbiter's spectrometer sees it: the transmittance of CO and H2O
# along rays that touch 10, 20, 40, 60 and 80 km. The shipped profile knows the planet's radius.
species:
  - {molecule: CO, lines: ../data/lines/co_2000-2300.par}
  - {molecule: H2O, lines: ../data/lines/h2o_2000-2100.par}
range: [2055, 2070]  # cm-1
atmosphere: mars
quantity: transmittance
path: limb
instrument: {plugin: gaussian, resolving_power: 30000}
outputs:
  - {path: out/mars_occultation.txt, levels: [5, 9, 17, 25, 33]}
