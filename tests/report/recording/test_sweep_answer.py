"""The sentence at the top of a sweep's page."""

from dconet.report.recording.sweep_answer import answer_of
from dconet.report.recording.sweep_folder import Axis
from dconet.report.recording.sweep_grid import Grid

DELAY = Axis("links.delay", "duration", [0.0, 0.02, 0.04, 0.06])
LOSS = Axis("links.loss", "probability", [0.0, 0.5])
CASE = Axis("case", "text", ["a", "b"])
SLOW = {"settled": False, "settling_time": None}


def answer(result):
    return answer_of(Grid(result)).text


def test_a_boundary_with_an_island(sweep):
    result = sweep([DELAY], lambda delay, _: SLOW if delay == 0.04 else {})
    assert answer(result) == (
        "The loop settled for delay from 0s to 20ms and of 60ms, but not for delay of 40ms."
    )


def test_a_boundary_that_moves_with_a_second_key(sweep):
    result = sweep([LOSS, DELAY], lambda loss, _, seed: SLOW if loss and seed else {}, seeds=2)
    assert answer(result) == (
        "With packet loss 0%, every run settled for delay from 0s to 60ms. "
        "With packet loss 50%, there was no value of delay at which every run settled."
    )


def test_a_trend_with_wrong_estimates(sweep, report):
    result = sweep([LOSS], lambda p, _: {"settling_time": 1 + p, "estimates_settled": not p})
    assert answer(result) == (
        "Every run settled. The settling time ranges from 1 s, for packet loss 0%, to 1.5 s, for "
        "packet loss 50%. In 1 run the plant settled, but the nodes' estimates did not converge."
    )
    page = report(result)
    assert next(iter(page.figures)) == "answer"
    assert [axes.get_ylabel() for axes in page.figures["merits"].axes] == ["settling time (s)"]
    assert "The same in every run that has a value: settled (%): 100." in page.text


def test_a_winner_within_the_noise_is_not_called_clear(sweep):
    def outcome(case, loss, seed):
        return {"settling_time": 1 + seed / 100 + (case == "a") * (0.001 + loss)}

    assert answer(sweep([CASE, LOSS], outcome, seeds=3)) == (
        "Every run settled. “b” has the lowest mean settling time for each of the 2 values of "
        "packet loss, but for 1 of them its confidence interval overlaps another's."
    )


def test_a_case_with_a_run_that_did_not_settle_cannot_win(sweep):
    def outcome(case, seed):
        return {"settling_time": 2.0} if case == "a" else SLOW if seed else {}

    assert answer(sweep([CASE], outcome, seeds=2)) == (
        "3 of the 4 runs settled. “a” has the lowest mean settling time (2 s) of those that have "
        "one in every run."
    )


def test_the_battery_life_is_that_of_the_longest_usable_interval(sweep):
    def outcome(interval, _):
        return {"radio_lifetime": 86_400 / interval} | (SLOW if interval > 0.3 else {})

    assert answer(sweep([Axis("radio.interval", "duration", [0.1, 0.2, 0.4])], outcome)) == (
        "The loop settled for sending interval from 100ms to 200ms, but not for sending interval "
        "of 400ms. At 200ms, the first battery lasts 5.0 days."
    )


def test_cases_that_send_differently_are_compared_by_their_messages_too(sweep):
    def outcome(case, _):
        quiet = case == "b"
        return {"time": 4.0, "settling_time": 1.0 + quiet, "messages_peer": 50 if quiet else 900}

    assert answer(sweep([CASE], outcome)).endswith(
        "“b” has the lowest number of peer messages (50)."
    )
