import numpy as np
import openpyxl
import pytest

import bikesim
from bikesim import BikeShareModel, InputError, Offer
from bikesim.fitting.offer_log import OfferLog, read_offer_log
from bikesim.fitting.pilot import fit_pilot
from bikesim.report.study.page import study_document
from bikesim.report.study.value_for_money import Paying
from bikesim.sim.model import Simulation
from bikesim.sim.setup import setups_from_scenario
from bikesim.sim.tolerance import Tolerance
from bikesim.study.inputs import read_inputs
from tests.cities import study, write_csv

KNOWN = Tolerance(150, 0.2, 500, 1.4, 0.7)
HEADER = ["detour_m", "price", "accepted"]


@pytest.fixture(scope="module")
def answers(town):
    """What the model's own riders say to 8,000 offers."""
    settings = {f"riders__{name}": value for name, value in KNOWN._asdict().items()}
    model = BikeShareModel(study(town, riders__behaviour="priced", riders__count=8000, **settings))
    rng, rows = np.random.default_rng(0), []
    for rider in model.riders:
        detour_m, price = float(rng.integers(50, 950)), float(rng.choice([0, 1, 2, 4]))
        answer = rider.answer(Offer(model.stations[1], detour_m, price, 1))
        rows.append((detour_m, price, int(answer.accepted)))
    return rows


def fitted(rows):
    detour_m, price, accepted = np.array(rows, dtype=float).T
    return fit_pilot(OfferLog("log.csv", detour_m, price, np.ones(len(rows)), accepted))


def test_known_riders_are_recovered_and_more_offers_narrow_the_doubt(answers):
    large, small = fitted(answers), fitted(answers[:500])
    low, high = np.quantile(large.draws, [0.005, 0.995], axis=0)
    assert np.all((low < KNOWN) & (high > KNOWN))
    assert np.median(large.draws, axis=0) == pytest.approx(KNOWN, rel=0.2)
    assert not large.misfit
    assert np.all(small.draws.std(axis=0) > 2 * large.draws.std(axis=0))


def test_the_fit_depends_on_neither_the_currency_nor_the_order(answers):
    dollars, yen = fitted(answers[:2000]), fitted([(d, 150 * p, a) for d, p, a in answers[:2000]])
    assert 150 * yen.draws[:, 0].mean() == pytest.approx(dollars.draws[:, 0].mean(), rel=0.02)
    # With NumPy 2.0 the last digits sometimes differ.
    assert fitted(answers[:2000][::-1]).draws == pytest.approx(dollars.draws, rel=1e-4)


def test_answers_that_no_such_riders_give_are_flagged(answers):
    assert fitted([(1000 - d, p, a) for d, p, a in answers[:2000]]).misfit


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "log.csv").write_text(text, encoding=encoding)
    return np.array(read_offer_log(tmp_path / "log.csv")[1:]).T


@pytest.mark.parametrize(
    "text",
    [
        "detour,price,accepted\n350,0.5,1\n1200,2,0\n",
        "Pilot\n\nId;Detour (m);Price (€);Accepted?\na;350;0,50 €;Ja\nb;1.200;2;Nein\n;;;\n",
        'Offer accepted,Incentive,Extra distance\nTRUE,$0.50,350 m\nFALSE,$2.00,"1,200"\n',
        "detourKm\tprice_cents\tresponse\n0.350\t50\taccepted\n1.200\t200\tdeclined\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_log_is_read_as_people_save_it(tmp_path, text, encoding):
    expected = np.array([[350, 0.5, 1, 1], [1200, 2, 1, 0]])
    assert read(tmp_path, text, encoding) == pytest.approx(expected)


def test_a_workbook_of_totals_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the pilot"])
    sheet = book.create_sheet()
    for row in (["Detour, ft", "Price", "Offers", "Accepted"], [1000, 1.5, 40, 12]):
        sheet.append(row)
    book.save(tmp_path / "log.xlsx")
    assert np.ravel(read_offer_log(tmp_path / "log.xlsx")[1:]) == pytest.approx(
        [304.8, 1.5, 40, 12]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("detour,accepted\n300,yes\n", "no column for price"),
        ("detour,price,accepted\n300,1,yes\n200,1,\n", "line 3, column accepted"),
        ("detour,price,accepted\n300,-1,yes\n", "line 2, column price"),
        ('detour,price,accepted\n300,"1,000",yes\n', "thousands or a decimal"),
        ("detour,price,accepted\n0.3,1,yes\n", "Name its unit"),
        ("detour_min,price,accepted\n12,1,yes\n", "is a time"),
        ("detour_m,detour_km,price,accepted\n300,0.3,1,yes\n", "could both be the detour"),
        ("detour,price,offers,accepted\n300,1,4,5\n", "more than the offers"),
    ],
)
def test_a_doubtful_log_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_study_carries_the_pilot_into_its_findings(town, answers, tmp_path):
    log = write_csv(tmp_path / "b&log.csv", HEADER, answers[:300])
    variants = {f"at {p}": {"planner": {"policy": "value", "price": p}} for p in (1, 2, 6)}
    settings = {"riders__behaviour": "priced", "riders__pilot": str(log), "replications": 3}
    scenario = study(town, variants, **settings)
    setups = setups_from_scenario(scenario, read_inputs(scenario))
    drawn = [
        [Simulation(setups[name], n).traits.tolerance for name in ("baseline", "at 2")]
        for n in range(2)
    ]
    assert drawn[0][0] == drawn[0][1] != drawn[1][0] == drawn[1][1]

    results = bikesim.run(scenario, out=tmp_path / "out", workers=1, report=False)
    runs = results.summary.set_index(["variant", "replication"])
    assert runs.loc["at 2", "cost"].tolist() == (2 * runs.loc["at 2", "accepted"]).tolist()
    totals = (4 * runs["failures"] + runs["spent"]).groupby("variant").mean().drop("baseline")
    assert Paying(results).lead == totals.idxmin()
    assert "net benefit" in results.finding()
    assert any("answer 6 is extrapolated" in warning for warning in results.warnings)
    assert any("fitted to the 300 offers" in sentence for sentence in results.assumptions)
    page = study_document(bikesim.load_results(tmp_path / "out"))[0].html()
    assert "Failures spared against money spent" in page
    assert "300 offers in b&amp;log.csv" in page

    write_csv(log, HEADER, answers[300:600])
    assert not bikesim.run(scenario, out=tmp_path / "out", workers=1, report=False).runs_reused


def test_comparing_prices_among_the_older_riders_says_that_they_ignore_them(town):
    variants = {"list": {"planner": {"policy": "value", "prices": [1, 2]}}}
    assert (
        "These riders ignore the price" in bikesim.run(study(town, variants), workers=1).finding()
    )
