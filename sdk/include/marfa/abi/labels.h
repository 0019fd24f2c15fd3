/* Quantum labels. They are extra columns of marfa_lines under the names below, so a plugin asks for
 * them through marfa.line_needs/1, a reader gives them only if they are wanted, and a store keeps
 * them like any other. A line that lacks a label has NaN. */
#ifndef MARFA_ABI_LABELS_H
#define MARFA_ABI_LABELS_H

#include <marfa/abi/lines.h>

/* The total angular momentum without nuclear spin. It may be a half-integer. */
#define MARFA_J_UPPER "j_upper"
#define MARFA_J_LOWER "j_lower"

/* K of a symmetric top, or Ka of an asymmetric one. */
#define MARFA_K_UPPER "k_upper"
#define MARFA_K_LOWER "k_lower"

/* The vibrational state: its quantum numbers in HITRAN's order, with two decimal digits for each.
 * CO2's 20013 is 200000103, and CO's v = 3 is 3. A label that is not made of up to seven such
 * numbers, as with an electronic state or a symmetry, gets a negative whole number that stands for
 * its text. So two lines of an isotopologue are in one band if both these columns are equal. */
#define MARFA_V_UPPER "v_upper"
#define MARFA_V_LOWER "v_lower"

/* Of the lower level of a linear molecule: 1 for e, and -1 for f. */
#define MARFA_PARITY_LOWER "parity_lower"

#endif
