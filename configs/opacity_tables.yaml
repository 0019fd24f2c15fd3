# Tables of CO for exo_k, TauREx, petitRADTRANS and NEMESIS: cross-sections and k-coefficients.
molecule: CO
lines: ../data/lines/co_2000-2300.par
range: [2050, 2250]     # cm-1
resolving_power: 1.0e6  # of the cross-sections' grid
conditions:
  pressure: [0.1 bar, 1 bar, 10 bar]
  temperature: [200, 300, 500]
outputs:
  - {plugin: xtable, path: out/CO.xsec.h5}
  - {plugin: ktable, path: out/CO.ktable.h5, resolving_power: 1000}
  - {path: out/CO.kta, resolving_power: 1000}
