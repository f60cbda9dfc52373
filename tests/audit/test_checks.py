import numpy as np
import pytest
from scipy import signal, stats

import min2mix
from min2mix import Trials, simulate
from min2mix.audit.checks import CHECKS
from min2mix.audit.person import Person
from min2mix.audit.quick import doubt_about
from min2mix.audit.shuffling import Design, classify, weigh_votes

FAULTS = ["cue", "before-cue", "muscle", "order", "side"]


def check(name, trials):
    return CHECKS[name].run(Person("1", trials))


def flags(trials):
    table = min2mix.audit(trials)
    return set(table.check[table.flagged])


def filtered(trials, band, kind):
    sections = signal.butter(5, band, kind, fs=trials.sfreq, output="sos")
    return trials.replace(X=signal.sosfiltfilt(sections, trials.X))


@pytest.fixture(scope="module")
def clean():
    return simulate(tmin=-1.5, effect=0.6)


def test_a_clean_person_passes_every_check(clean):
    table = min2mix.audit(clean)
    assert table.check.tolist() == ["rhythm", "cue", "before-cue", "muscle", "order", "side"]
    assert table.tested.all() and not table.flagged.any()
    assert table.score[0] > 0.85 and table.score[5] > 1


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_trips_its_check_and_no_other(fault):
    # Luck can flag another check in one person, but hardly in both.
    first, second = (flags(simulate(tmin=-1.5, effect=0.6, faults=fault, seed=seed)) for seed in (0, 1))
    assert first & second == {fault}


def test_the_cue_is_not_taken_for_imagery():
    assert flags(simulate(tmin=-1.5, effect=0, faults="cue")) == {"rhythm", "cue"}


def test_few_clean_people_are_flagged():
    table = min2mix.audit(simulate(n_subjects=20, n_trials=40, channels=3, duration=2, tmin=-1, effect=0.7))
    assert table.groupby("check").flagged.sum().max() <= 3


def test_p_is_uniform_and_the_score_unbiased_with_many_features_and_small_sessions():
    rng = np.random.default_rng(0)
    sessions = np.repeat(np.arange(4), 10)
    results = []
    for _ in range(100):
        design = Design(np.concatenate([rng.permutation(10) % 2 for _ in range(4)]), sessions, np.arange(40))
        results.append(classify(rng.normal(size=(40, 100)) + 5 * sessions[:, None], design, shuffles=99))
    assert stats.kstest([result.p for result in results], "uniform").pvalue > 0.01
    assert np.mean([result.score for result in results]) == pytest.approx(0.5, abs=0.03)


def test_shuffles_keep_blocks_whole_and_sessions_apart():
    y, session, block = np.repeat([[0, 1, 0, 0, 1, 1, 1, 0], [0] * 4 + [1] * 4, range(8)], 3, axis=1)
    labels = Design(y, session, block).labellings(50).argmax(axis=2)
    assert labels[:, 0].tolist() == y.tolist() and len(np.unique(labels, axis=1).T) > 10
    assert not np.ptp(labels.reshape(8, 3, -1), axis=1).any()
    assert set(labels[:12].sum(axis=0)) == {3}


def test_what_a_block_shares_is_not_imagery():
    rng = np.random.default_rng(0)
    found = 0
    for seed in range(15):
        trials = simulate(effect=0, channels=3, duration=2, faults="order", seed=seed)
        gains = np.repeat(rng.lognormal(0, 0.5, (10, 3, 1)), 8, axis=0)
        found += not check("rhythm", trials.replace(X=trials.X * gains)).flagged
    assert found <= 2


def test_sessions_that_favour_a_class_are_order_and_not_imagery():
    trials = simulate(n_sessions=2, effect=0, channels=3)
    trials = trials[((trials.session == 1) == (trials.y == "left_hand")) | (np.arange(160) % 4 == 0)]
    louder = np.where(trials.session[:, None] == 1, [3, 1, 1], 1)[..., None]
    assert flags(trials.replace(X=trials.X * louder)) >= {"rhythm", "order"}


@pytest.mark.parametrize("sessions", [1, [1] * 40 + [2] * 40])
def test_one_block_a_class_can_show_only_its_order(clean, sessions):
    table = min2mix.audit(clean[np.argsort(clean.y, kind="stable")].replace(session=sessions))
    assert table.check[table.tested].tolist() == ["order"]
    assert table.check[table.flagged].tolist() == ["rhythm", "order"]


def test_files_of_one_class_each_are_compared_as_blocks():
    trials = simulate(effect=0.8, faults="order", n_trials=96)
    assert flags(trials.replace(session=np.arange(96) // 8)) == {"order"}


def test_onsets_restore_the_order_of_sorted_trials(clean):
    timed = clean.replace(onset=8.0 * np.arange(80))
    assert flags(timed[np.argsort(clean.y, kind="stable")]) == set()


def test_windows_of_one_trial_are_no_block_but_those_of_a_minute_are(clean):
    assert not check("order", clean[np.repeat(np.arange(40), 2)]).flagged
    minute = np.repeat(np.arange(6), 12)
    assert check("order", clean[:72].replace(y=clean.y[minute], group=minute)).flagged


def test_the_last_trial_lingering_is_no_fault_but_shifted_labels_are():
    trials = simulate(effect=0.8, n_trials=120)
    left, right = (np.flatnonzero(trials.y == hand) for hand in ("left_hand", "right_hand"))
    in_pairs = trials[np.random.default_rng(0).permuted(np.c_[left, right], axis=1).ravel()]

    def back_to_back(trials):
        return trials[1:].replace(
            X=np.concatenate([trials.X[:-1, :, -192:], trials.X[1:]], axis=2), tmin=-1.5
        )

    assert check("before-cue", back_to_back(in_pairs)).p > 0.05
    assert check("before-cue", back_to_back(trials).replace(y=trials.y[:-1])).flagged
    assert "take turns" in check("before-cue", back_to_back(trials[np.c_[left, right].ravel()])).text


@pytest.mark.parametrize("mains", [50, 60])
def test_mains_hum_is_not_muscle(mains):
    trials = simulate(sfreq=250)
    hum = 30 * np.sin(2 * np.pi * (mains + 0.1) * np.arange(1000) / 250)
    assert (
        check("muscle", trials.replace(X=trials.X + (trials.y == "left_hand")[:, None, None] * hum)).p > 0.05
    )


def test_swapped_leads_are_found_beside_c3_and_c4_too():
    trials = simulate(channels=["CP3", "Cz", "CP4"], effect=0.6)
    assert not check("side", trials).flagged
    assert check("side", trials.replace(ch_names=["EEG CP4-Ref", "Cz", "cp3."])).flagged


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("before-cue", lambda t: t.replace(tmin=0), "before the cue"),
        ("cue", lambda t: t.replace(tmin=0.5), "first 0.5 s"),
        ("cue", lambda t: filtered(t, (8, 30), "bandpass"), "filtered out"),
        ("cue", lambda t: filtered(t, 4, "highpass"), "filtered out"),
        ("muscle", lambda t: filtered(t, 40, "lowpass"), "filtered out"),
        ("muscle", lambda t: t.replace(sfreq=100), "rate of 100 Hz"),
        ("rhythm", lambda t: filtered(t, 3, "lowpass"), "filtered out"),
        ("rhythm", lambda t: t.replace(sfreq=20), "too low"),
        ("rhythm", lambda t: t.replace(X=t.X[..., :260]), "to 1 s or later"),
        ("rhythm", lambda t: t[:8], "5 trials"),
        ("rhythm", lambda t: t[np.repeat(np.argsort(t.y)[[0, -1, 1, -2]], 8)], "too few separate blocks"),
        ("cue", lambda t: t[np.repeat(np.arange(8), 3)], "windows of a few blocks"),
        ("side", lambda t: t.pick(["C3", "Cz"]), "C3 and C4"),
        ("side", lambda t: t.replace(ch_names=None), "C3 and C4"),
        ("side", lambda t: t.replace(y=np.where(t.y == "left_hand", "feet", t.y)), "left and the right hand"),
    ],
)
def test_a_check_says_when_the_data_cannot_support_it(clean, name, change, reason):
    finding = check(name, change(clean))
    assert reason in finding.text and np.isnan([finding.score, finding.p]).all()
    assert finding.flagged == (name == "rhythm")


def test_a_high_rate_is_audited_as_well():
    trials = simulate(tmin=-1, sfreq=1024, channels=3, duration=2, effect=0.7, faults="muscle")
    assert flags(trials.replace(X=trials.X + 20_000)) == {"muscle"}


def test_more_classes_and_a_rare_one():
    trials = simulate(n_classes=4, n_trials=120, effect=0.7, faults="side")
    table = min2mix.audit(trials.replace(y=np.r_[["cough"], trials.y[1:]])).set_index("check")
    assert table.chance["rhythm"] == 0.25 and table.index[table.flagged].tolist() == ["side"]


def test_bad_channels_are_named_and_do_no_harm(clean):
    X = clean.X * np.array([1, 0, 1, 30, 1, 0.01, 1, 1])[:, None]
    X[:10, 7], X[40:, 4], X[3] = 0, 0, np.nan
    trials = clean.replace(X=X, bads=["CP4"])
    person = Person("1", trials)
    assert person.bad_channels == {
        "Cz": "flat, left out",
        "FC3": "noisy, left out",
        "FC4": "flat in 40 of 79 trials, left out",
        "CP3": "flat, left out",
        "CP4": "marked bad, left out",
        "FCz": "flat in 9 of 79 trials",
    }
    assert len(person.trials) == 79 and flags(trials) == set()


@pytest.mark.parametrize("sfreq", [125, 250])
def test_hum_and_drift_neither_hide_nor_feign_anything(sfreq):
    trials = simulate(tmin=-1.5, effect=0.6, faults="cue", sfreq=sfreq)
    rng, time = np.random.default_rng(0), np.arange(trials.shape[2]) / sfreq
    phase = 2 * np.pi * 59.9 * time + rng.uniform(0, 7, (80, 1, 1))
    hum = np.where(trials.y == "left_hand", 400, 100)[:, None, None] * (np.sin(phase) + np.sin(3 * phase) / 9)
    dirty = trials.replace(X=trials.X + hum + rng.normal(0, 200, (80, 8, 1)) * time)
    assert flags(dirty) == {"cue"}


def test_noise_in_one_class_is_muscle_though_the_channel_is_bad():
    trials = simulate(sfreq=250, effect=0.6)
    trials.X[trials.y == "left_hand", 7] += np.random.default_rng(0).normal(0, 200, (40, 1000))
    assert flags(trials) == {"muscle"}


def test_overlapping_windows_are_not_imagery():
    rng, found = np.random.default_rng(0), 0
    for seed in range(8):
        trials = simulate(effect=0, n_trials=30, seed=seed)
        X = np.concatenate([trials.X[..., start : start + 256] for start in range(0, 257, 32)])
        found += flags(Trials(X, np.tile(trials.y, 9), 128)[rng.permutation(270)]) != {"rhythm"}
    assert found <= 2


def test_unit_offset_and_reference_change_no_flag(clean):
    X = clean.X - clean.X.mean(axis=1, keepdims=True)
    assert flags(clean.replace(X=1e-6 * (X + 5000))) == set()


def test_train_doubts_only_with_cause():
    assert doubt_about(simulate(effect=0.6)) == ""
    assert "cue gives the class away" in doubt_about(simulate(faults="cue"))
    assert "rhythms do not" in doubt_about(simulate(effect=0))
    assert doubt_about(Trials(np.random.default_rng(0).normal(size=(6, 1, 20)), [0, 1] * 3, 40)) == ""


def test_one_flag_among_many_people_is_no_doubt():
    people = [
        simulate(channels=3, duration=2, effect=0.7, seed=n, faults=["cue"][: n == 0]) for n in range(4)
    ]
    assert doubt_about(Trials.concatenate([one.replace(subject=n) for n, one in enumerate(people)])) == ""


def test_a_cross_validated_score_must_beat_luck_by_more_than_one_on_test_sessions():
    # 60 of 100 right has a p of about 0.03 for independent guesses, and 0.09 at twice the variance.
    y = np.arange(100) % 2
    design = Design(y, np.zeros(100, int), np.arange(100))
    labels = design.labellings()
    votes = np.broadcast_to(np.eye(2)[y ^ (np.arange(100) < 40)][:, None], labels.shape)
    assert weigh_votes(votes, labels, design).p == pytest.approx(0.035, abs=0.015)
    assert weigh_votes(votes, labels, design, widen=2**0.5).p == pytest.approx(0.08, abs=0.03)
