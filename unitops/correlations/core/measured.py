"""Each correlation's measured error. Written by ``python validation/validate.py DATA_FOLDER``."""

#: The root mean square of ln(measured / predicted), which includes the bias, and its origin.
MEASURED_SIGMA: dict[tuple[str, str], tuple[float, str]] = {
    ("gas_holdup", "akita_yoshida_1973"): (0.48, "measured on 44 studies"),
    ("gas_holdup", "hikita_1980"): (0.44, "measured on 44 studies"),
    ("gas_holdup", "hughmark_1967"): (0.44, "measured on 44 studies"),
    ("gas_holdup", "krishna_ellenberger_1996"): (
        0.31,
        "measured on 36 studies (fast gas, at least 0.1 m/s)",
    ),
    ("gas_holdup", "schumpe_deckwer_1987"): (
        0.39,
        "measured on 8 studies (viscous liquids, at least 4 mPa s)",
    ),
    ("gas_holdup", "thorat_1998"): (
        0.33,
        "measured on 14 studies (air and water, in its range), cross-validated",
    ),
    ("gas_holdup", "unitops_2026"): (0.37, "measured on 44 studies, cross-validated"),
    ("gas_holdup", "unitops_holdup_2026"): (0.35, "measured on 44 studies, cross-validated"),
    ("gas_holdup", "wilkinson_1992"): (0.39, "measured on 44 studies"),
    ("gas_holdup", "yamashita_inoue_1975"): (0.49, "measured on 38 studies (air and water)"),
    ("kla", "akita_yoshida_1973"): (0.55, "measured on 12 series"),
    ("kla", "deckwer_1974_nozzle"): (0.84, "measured on 12 series"),
    ("kla", "deckwer_1974_sintered"): (1.41, "measured on 12 series"),
    ("kla", "heijnen_van_t_riet_1984"): (0.80, "measured on 12 series"),
    ("kla", "hikita_1981"): (0.90, "measured on 12 series"),
    ("kla", "vandu_krishna_2004"): (0.38, "measured on 12 series"),
    ("kla", "unitops_kla_2026"): (0.19, "measured on 12 series, cross-validated"),
    ("expansion_exponent", "khan_richardson_1989"): (
        0.03,
        "measured on 18 runs of one study, without gas",
    ),
    ("terminal_velocity", "haider_levenspiel_1989"): (
        0.08,
        "measured on 18 runs of one study, without gas",
    ),
    ("bed_washout_velocity", "richardson_zaki_1954"): (
        0.10,
        "measured on 18 runs of one study, without gas",
    ),
    ("bed_porosity", "richardson_zaki_1954"): (
        0.04,
        "measured on 18 runs of one study, without gas",
    ),
}
_BY_KIND = {
    ("gas_holdup", "akita_yoshida_1973"): {
        "fine spargers": (0.68, "measured on 6 series of fine spargers"),
        "organic liquids": (0.55, "measured on 12 series of organic liquids"),
        "viscous liquids": (0.54, "measured on 8 series of viscous liquids"),
        "water over holes": (0.41, "measured on 33 series of water over holes"),
    },
    ("gas_holdup", "hikita_1980"): {
        "electrolytes": (0.49, "measured on 4 series of electrolytes"),
        "fine spargers": (0.63, "measured on 6 series of fine spargers"),
        "organic liquids": (0.45, "measured on 12 series of organic liquids"),
        "viscous liquids": (0.33, "measured on 8 series of viscous liquids"),
        "water over holes": (0.42, "measured on 33 series of water over holes"),
    },
    ("gas_holdup", "hughmark_1967"): {
        "electrolytes": (0.52, "measured on 4 series of electrolytes"),
        "fine spargers": (0.67, "measured on 6 series of fine spargers"),
        "organic liquids": (0.37, "measured on 12 series of organic liquids"),
        "viscous liquids": (0.40, "measured on 8 series of viscous liquids"),
        "water over holes": (0.41, "measured on 33 series of water over holes"),
    },
    ("gas_holdup", "unitops_2026"): {
        "electrolytes": (0.40, "measured on 4 series of electrolytes, cross-validated"),
        "fine spargers": (0.42, "measured on 6 series of fine spargers, cross-validated"),
        "organic liquids": (0.34, "measured on 12 series of organic liquids, cross-validated"),
        "viscous liquids": (0.32, "measured on 8 series of viscous liquids, cross-validated"),
        "water over holes": (0.39, "measured on 33 series of water over holes, cross-validated"),
    },
    ("gas_holdup", "unitops_holdup_2026"): {
        "electrolytes": (0.40, "measured on 4 series of electrolytes, cross-validated"),
        "fine spargers": (0.28, "measured on 6 series of fine spargers, cross-validated"),
        "organic liquids": (0.34, "measured on 12 series of organic liquids, cross-validated"),
        "viscous liquids": (0.32, "measured on 8 series of viscous liquids, cross-validated"),
        "water over holes": (0.38, "measured on 33 series of water over holes, cross-validated"),
    },
    ("gas_holdup", "wilkinson_1992"): {
        "electrolytes": (0.41, "measured on 4 series of electrolytes"),
        "fine spargers": (0.51, "measured on 6 series of fine spargers"),
        "organic liquids": (0.32, "measured on 12 series of organic liquids"),
        "viscous liquids": (0.29, "measured on 8 series of viscous liquids"),
        "water over holes": (0.38, "measured on 33 series of water over holes"),
    },
    ("kla", "akita_yoshida_1973"): {
        "fine spargers": (0.83, "measured on 2 series of fine spargers"),
        "organic liquids": (0.67, "measured on 1 series of organic liquids"),
        "viscous liquids": (1.12, "measured on 1 series of viscous liquids"),
        "water over holes": (0.29, "measured on 7 series of water over holes"),
    },
    ("kla", "deckwer_1974_nozzle"): {
        "fine spargers": (0.97, "measured on 2 series of fine spargers"),
        "viscous liquids": (2.34, "measured on 1 series of viscous liquids"),
        "water over holes": (0.31, "measured on 7 series of water over holes"),
    },
    ("kla", "deckwer_1974_sintered"): {
        "organic liquids": (1.58, "measured on 1 series of organic liquids"),
        "viscous liquids": (3.26, "measured on 1 series of viscous liquids"),
        "water over holes": (1.18, "measured on 7 series of water over holes"),
    },
    ("kla", "heijnen_van_t_riet_1984"): {
        "fine spargers": (0.95, "measured on 2 series of fine spargers"),
        "viscous liquids": (2.17, "measured on 1 series of viscous liquids"),
        "water over holes": (0.37, "measured on 7 series of water over holes"),
    },
    ("kla", "hikita_1981"): {
        "fine spargers": (1.28, "measured on 2 series of fine spargers"),
        "organic liquids": (1.35, "measured on 1 series of organic liquids"),
        "viscous liquids": (2.06, "measured on 1 series of viscous liquids"),
        "water over holes": (0.22, "measured on 7 series of water over holes"),
    },
    ("kla", "vandu_krishna_2004"): {
        "electrolytes": (0.48, "measured on 1 series of electrolytes"),
        "water over holes": (0.40, "measured on 7 series of water over holes"),
    },
    ("kla", "unitops_kla_2026"): {
        "electrolytes": (0.24, "measured on 1 series of electrolytes, cross-validated"),
        "water over holes": (0.22, "measured on 7 series of water over holes, cross-validated"),
    },
}
#: The same for each kind of liquid or sparger for which it is known separately.
SIGMA_BY_KIND: dict[tuple[str, str, str], tuple[float, str]] = {
    (*key, kind): entry for key, kinds in _BY_KIND.items() for kind, entry in kinds.items()
}
