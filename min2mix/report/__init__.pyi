from .command_plots import plot_evidence as plot_evidence
from .decoder_plots import (
    grad_cam as grad_cam,
    plot_csp_patterns as plot_csp_patterns,
    plot_electrode_cam as plot_electrode_cam,
    plot_grad_cam as plot_grad_cam,
    plot_sinc_bands as plot_sinc_bands,
)
from .formatting import format_table as format_table
from .network_plots import (
    plot_embeddings as plot_embeddings,
    plot_history as plot_history,
    plot_training as plot_training,
    plot_tsne as plot_tsne,
)
from .page import write_report as write_report
from .prediction_plots import (
    plot_confusion as plot_confusion,
    plot_reliability as plot_reliability,
    plot_roc as plot_roc,
)
from .published import compare_published as compare_published, published_figures as published_figures
from .score_plots import (
    plot_calibration_curve as plot_calibration_curve,
    plot_subjects as plot_subjects,
    plot_sweep as plot_sweep,
    plot_training_size as plot_training_size,
)
from .signal_plots import plot_signals as plot_signals, plot_spectra as plot_spectra
from .statistics import paired_tests as paired_tests, repeated_measures_anova as repeated_measures_anova
from .tables import (
    calibration_error as calibration_error,
    cost_table as cost_table,
    subject_scores as subject_scores,
    summary_table as summary_table,
)
