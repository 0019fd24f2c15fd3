# CO2 at the surface of Venus with four treatments of the far wings: the figure of Razumovskiy,
# Fomin and Astanin (2025, JQSRT 346, 109599). First get HITRAN's lines, from the project's root:
#
#   marfa lines download CO2 7150 10350 --output configs/needs_data/CO2_7150-10350.par
molecule: CO2
lines: CO2_7150-10350.par
range: [7500, 10000]  # cm-1
step: 0.05            # the lines are several cm-1 wide
conditions: {pressure: 92.1 bar, temperature: 735.3, mixing_ratio: 0.965}
quantity: cross_section  # cm2/molecule, as in the figure
sweep:
  - {name: voigt, label: Voigt (cut-off 125), cutoff: 125}
  - {name: tonkov, label: Tonkov (350), chi: tonkov, cutoff: 350}
  - {name: pollack, label: Pollack (125), chi: pollack, cutoff: 125}
  - {name: perrin, label: Perrin (350), chi: perrin, cutoff: 350}
outputs: "out/paper_figure/{case}.nc"
