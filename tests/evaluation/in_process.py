from min2mix.evaluation import runner
from min2mix.evaluation._engine import worker


def fit_in_this_process(monkeypatch):
    """Spare a test the imports of a worker, and return the list of the jobs that run."""
    jobs_run = []

    def run_here(jobs, data, count, use_gpus):
        for job in jobs:
            jobs_run.append(job)
            yield from worker.events_of(job, data)

    monkeypatch.setattr(runner, "run_locally", run_here)
    return jobs_run
