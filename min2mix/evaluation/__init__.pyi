import min2mix

from .results import Results as Results, open_results as open_results
from .runner import benchmark as benchmark
from .stored_fit import StoredFit as StoredFit

Reproduction = min2mix.papers.Reproduction
calibration_error = min2mix.report.calibration_error
compare_published = min2mix.report.compare_published
cost_table = min2mix.report.cost_table
format_table = min2mix.report.format_table
grad_cam = min2mix.report.grad_cam
paired_tests = min2mix.report.paired_tests
plot_calibration_curve = min2mix.report.plot_calibration_curve
plot_confusion = min2mix.report.plot_confusion
plot_csp_patterns = min2mix.report.plot_csp_patterns
plot_embeddings = min2mix.report.plot_embeddings
plot_grad_cam = min2mix.report.plot_grad_cam
plot_reliability = min2mix.report.plot_reliability
plot_roc = min2mix.report.plot_roc
plot_sinc_bands = min2mix.report.plot_sinc_bands
plot_subjects = min2mix.report.plot_subjects
plot_sweep = min2mix.report.plot_sweep
plot_training = min2mix.report.plot_training
published_figures = min2mix.report.published_figures
repeated_measures_anova = min2mix.report.repeated_measures_anova
subject_scores = min2mix.report.subject_scores
summary_table = min2mix.report.summary_table
write_report = min2mix.report.write_report
