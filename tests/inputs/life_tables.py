"""Invented rates, in the layouts of those who publish life tables."""

AGES = range(60, 70)


def q(age, sex="male", year=2020):
    return round((age - 50) * (0.001 if sex == "male" else 0.0006) * (2022 - year) / 2, 7)


def f(age, year=2020):
    return q(age, "female", year)


def lines(header, row, ages=AGES):
    return header + "\n" + "".join(row(age) + "\n" for age in ages)


def long(header, row, male, female):
    cases = [(word, sex, year) for word, sex in ((male, "male"), (female, "female")) for year in (2019, 2020)]
    return lines(header, lambda x: "\n".join(row(x, word, year, q(x, sex, year)) for word, sex, year in cases))


def commas(text):
    return text.replace(".", ",")


def block(title, sex, header="Age,qx,lx", ages=AGES):
    return lines(f"{title}\n{header}".strip(), lambda x: f"{x},{q(x, sex)},{9000 - x}", ages)


BY_SEX = {
    "ons": lines(
        '"Life tables, Males",,,,"Life tables, Females",,\nage,mx,qx,,age,mx,qx',
        lambda x: f"{x},0.5,{q(x)},,{x},0.5,{f(x)}",
    ),
    "abs": lines(
        "Table 1.9 Life Tables 2019-2021,,,,,,\n,Males,,,Females,,\nAge,lx,qx,Lx,lx,qx,Lx\n,no.,rate,no.,no.,rate,no.",
        lambda x: f'{x},"91,234",{q(x)},"90,100","95,234",{f(x)},"94,000"',
    )
    + "© Invented 2022,,,,,,\n",
    "centred": lines(",,Males,,,Females,\nAge,qx,lx,ex,qx,lx,ex", lambda x: f"{x},{q(x)},9000,20.5,{f(x)},9500,22.5"),
    "insee": commas(
        lines(
            "Table de mortalité 2019-2021\nSurvivants pour 100 000 à la naissance\n"
            ";Sexe masculin;;;Sexe féminin;;\nÂge x"
            + ";Survivants S(x) à l'âge x;Quotient de mortalité Q(x, x+1) pour 100 000;Espérance de vie E(x)"
            * 2,
            lambda x: f"{x};91 234;{q(x) * 1e5:_.0f};20.5;95 000;{f(x) * 1e5:_.0f};22.5".replace("_", " "),
        )
    ),
    "genesis": commas(
        lines(
            "Sterbetafel (Periodensterbetafel): Deutschland\n2019/21\nVollendetes Alter;männlich;;weiblich;\n"
            + ";Sterbewahrscheinlichkeit [q(x)];Überlebenswahrscheinlichkeit [p(x)]" * 2,
            lambda x: f"{x} Jahre;{q(x)};{1 - q(x)};{f(x)};{1 - f(x)}",
        )
    ),
    "cbs": commas(
        long(
            '"Geslacht";"Leeftijd";"Perioden";"Sterftekans (aantal)";"Levenden (tafelbevolking) (aantal)"',
            lambda x, sex, year, rate: f'"{sex}";"{x} jaar";"{year}";"{rate}";"{90000 - x}"',
            "Mannen",
            "Vrouwen",
        )
    ),
    "ine": commas(
        long(
            "Sexo;Edad;Funciones;Periodo;Total",
            lambda x, sex, year, rate: (
                f"{sex};{x} años;Tasa de mortalidad (por mil);{year};{1010 * rate:.4f}\n"
                f"{sex};{x} años;Riesgo de muerte (por mil);{year};{1000 * rate:.4f}\n"
                f"{sex};{x} años;Supervivientes;{year};9000"
            ),
            "Hombres",
            "Mujeres",
        )
    ),
    "canada": long(
        "REF_DATE,GEO,Age group,Sex,Element,UOM,UOM_ID,VECTOR,COORDINATE,VALUE,STATUS,DECIMALS",
        lambda x, sex, year, rate: "\n".join(
            f"{year - 1}/{year + 1},Canada,{x} years,{sex},{what},Number,223,v{x}{len(sex)}{n},1.{x}.1.{n},{value},,5"
            for n, (what, value) in enumerate(
                [
                    ("Death probability between age x and x+1 (qx)", rate),
                    ("Margin of error of the death probability (m.e.(qx))", 0.0002),
                    ("Probability of survival between age x and x+1 (px)", 1 - rate),
                ]
            )
        ),
        "Males",
        "Females",
    ),
    "eurostat": long(
        "DATAFLOW,freq,indic_de,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG",
        lambda x, sex, year, rate: "\n".join(
            f"ESTAT:DEMO(1.0),A,{what},{sex},Y{x},AT,{year},{value},{'e' * (x == 63)}"
            for what, value in (("DEATHRATE", 1.01 * rate), ("PROBDEATH", rate), ("LIFEXP", 20.5))
        ),
        "M",
        "F",
    ),
    "eurostat_tabs": lines(
        "freq,indic_de,sex,age,geo\\TIME_PERIOD\t2019 \t2020 ",
        lambda x: (
            f"A,PROBDEATH,M,Y{x},AT\t: \t{q(x)} e\nA,PROBDEATH,F,Y{x},AT\t{f(x, 2019)} \t{f(x)} \n"
            f"A,PROBSURV,F,Y{x},AT\t0.9\t0.9"
        ),
    ),
    "two_levels": lines(
        ",,2020,,,2019,,\nIndicator,Age Group,Both sexes,Male,Female,Both sexes,Male,Female",
        lambda x: f"nMx - death rate,{x},.1,.1,.1,.1,.1,.1\nnqx - probability of dying,{x},.1,{q(x)},{f(x)},.2,.2,.2",
    ),
    "stacked": block("Males", "male") + "Source: invented\n\n" + block("Females", "female"),
    "subtitled": block("Age,qx,lx\nUomini", "male", "") + block("Donne", "female", ""),
    "x_and_y": lines("x,qx,y,qy", lambda x: f"{x},{q(x)},{x},{f(x)}"),
    "unheaded_ages": lines(",Hommes,Femmes", lambda x: f"{x},{q(x)},{f(x)}"),
    "spanish_letters": lines("Edad,H,M", lambda x: f"{x},{q(x)},{f(x)}"),
    "named_pair": lines("Ålder,IAM Male,IAM Female", lambda x: f"{x},{q(x)},{f(x)}"),
    "letters_with_units": lines("Age,M (%),F (%)", lambda x: f"{x},{100 * q(x)},{100 * f(x)}"),
    "coded_list": long("Age,Gender,Year,AM92", lambda x, sex, year, rate: f"{x},{sex},{year},{rate}", "H", "F"),
    "ages_between": lines(",Males,,,Females\nqx,lx,Age,qx,lx", lambda x: f"{q(x)},900,{x},{f(x)},900"),
    "subtitles_over_rates": block("Age,qx,lx\n,Males,", "male", "") + block(",Females,", "female", ""),
    "suffixes": lines("age,qx_m,qx_f", lambda x: f"{x},{q(x)},{f(x)}"),
    "across": "\n".join(
        ",".join([name, *(str(cell(x)) for x in AGES)]) for name, cell in (("Age", str), ("Male", q), ("Female", f))
    ),
}
MALE = {
    "cdc": lines(
        "Life table for males,,\nAge (years),Probability of dying between ages x and x + 1,"
        "Number surviving to age x\n,qx,lx",
        lambda x: f"{x}–{x + 1},{q(x)},80000",
    )
    + "SOURCE: invented.,,\n",
    "hmd": lines(
        "Somewhere, Life tables (period 1x1), Males\tLast modified: 01 Jan 2021\n\n  Year    Age     mx    qx   lx",
        lambda x: f"  2020   {x}{'+' * (x == 69)}   0.5  {q(x)}  80000",
    ),
    "spaces_and_commas": commas(lines("Alter qx lx", lambda x: f"{x} {q(x)} 80000")),
    "destatis": commas(
        "".join(
            lines(
                f"{title}\nVollendetes Alter;Sterbe-;Überlebens-;Überlebende im Alter x\n"
                ";wahrscheinlichkeit;;\nx;qx;px;lx",
                lambda x: f"{x};{q(x)};{1 - q(x)};91 234",
                ages,
            )
            for title, ages in (("Sterbetafel 2019/2021\nMännlich", AGES[:5]), ("noch: Sterbetafel", AGES[5:]))
        )
    ),
    "istat": commas(
        lines(
            "Tavole di mortalità - Maschi - Anno 2020\nEtà;Sopravviventi;Decessi;Probabilità di morte (per mille);"
            "Probabilità prospettive di sopravvivenza;Speranza di vita",
            lambda x: f"{x};91234;900;{1000 * q(x):.5f};0.99;20.123",
        )
    ),
    "two_halves": lines("Age,qx,Age,qx", lambda x: f"{x},{q(x)},{x + 5},{q(x + 5)}", AGES[:5]),
    "years_across": lines("Age,2019,2020", lambda x: f"{x},{q(x, year=2019)},{q(x)}"),
    "year_in_heading": lines("Age,qx(2020)", lambda x: f"{x},{q(x)}"),
    "beside_a_scale": lines(",Mortality,Projection Scale\nAge,qx,G2x", lambda x: f"{x},{q(x)},0.015"),
    "interest_in_title": lines("Functions at 2.3 percent interest\nx,q(x),D(x)", lambda x: f"{x},{q(x)},900"),
    "radix_in_title": lines('"Life table per 100,000 born"\nAge,lx,qx', lambda x: f"{x},9000,{q(x)}"),
    "unit_after_a_number": lines("Age,AM92 per 1000", lambda x: f"{x},{1000 * q(x)}"),
    "underscores": lines("Âge,Quotient_de_mortalité_pour_100_000,Survie", lambda x: f"{x},{1e5 * q(x)},9000"),
    "misleading_words": lines(
        "My central table before lapses\nAge,Mortality with improvement", lambda x: f"{x},{q(x)}"
    ),
    "unknown_measure": lines("Edad,Funciones,Total", lambda x: f"{x},Riesgo de muerte,{q(x)}\n{x},Promedio,0.5"),
    "rates_first": lines("qx,Age", lambda x: f"{q(x)},{x}"),
    "numbered_columns": lines("Age,lx,dx,qx\n1,2,3,4", lambda x: f"{x},9000,90,{q(x)}"),
}
