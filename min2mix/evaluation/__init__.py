"""Benchmarks: protocols, the runner, stored results and their report."""

from min2mix._lazy import lazy_attributes

_HOMES = {
    "Reproduction": ".reproduction",
    "Results": ".results",
    "StoredFit": ".stored_fit",
    "benchmark": ".runner",
    "open_results": ".results",
    "grad_cam": ".report.decoder_plots",
    "plot_csp_patterns": ".report.decoder_plots",
    "plot_grad_cam": ".report.decoder_plots",
    "plot_sinc_bands": ".report.decoder_plots",
    "format_table": ".report.formatting",
    "plot_embeddings": ".report.network_plots",
    "plot_training": ".report.network_plots",
    "write_report": ".report.page",
    "plot_confusion": ".report.prediction_plots",
    "plot_reliability": ".report.prediction_plots",
    "plot_roc": ".report.prediction_plots",
    "compare_published": ".report.published",
    "published_figures": ".report.published",
    "plot_calibration_curve": ".report.score_plots",
    "plot_subjects": ".report.score_plots",
    "plot_sweep": ".report.score_plots",
    "paired_tests": ".report.statistics",
    "repeated_measures_anova": ".report.statistics",
    "calibration_error": ".report.tables",
    "cost_table": ".report.tables",
    "subject_scores": ".report.tables",
    "summary_table": ".report.tables",
}
__all__ = [*_HOMES]
__getattr__ = lazy_attributes(__name__, _HOMES)
