"""The solvers by name. A module is imported only when its solver is asked for."""

from typing import Any

# name: (module:function, the options that the name stands for)
BUILT_IN: dict[str, tuple[str, dict[str, Any]]] = {
    "sqp-ds": ("solvers.sqp.sqp_ds:sqp_ds", {}),
    "mads-pip": ("solvers.mads.pip:mads_pip", {}),
    "mads-pip-qms": ("solvers.mads.pip:mads_pip", {"models": True}),
    "mads-pb": ("solvers.mads.pb:mads_pb", {}),
    "mads-pb-qms": ("solvers.mads.pb:mads_pb", {"models": True}),
    "log-ds": ("solvers.pattern.log_ds:log_ds", {}),
    "log-ds-conforming": ("solvers.pattern.log_ds:log_ds_conforming", {}),
    "log-ds-dense": ("solvers.pattern.log_ds:log_ds_dense", {}),
    "sid-psm": ("solvers.pattern.log_ds:sid_psm", {}),
    "x-log-dfl": ("solvers.pattern.x_log_dfl:x_log_dfl", {}),
    "inexact-restoration": ("solvers.restoration.inexact:inexact_restoration", {}),
    "hopspack": ("solvers.restoration.hopspack:hopspack", {}),
    "al-gss": ("solvers.restoration.lagrangian:al_gss", {}),
    "es-mf": ("solvers.evolution.es_mf:es_mf", {}),
    "es-mf-tables": ("solvers.evolution.es_mf:es_mf", {"delta": 1e3, "epsilon": 1e-4}),
    "es-eb": ("solvers.evolution.es_eb:es_eb", {}),
    "dds-mf": ("solvers.evolution.dds_mf:dds_mf", {}),
    "dds-mf-tables": ("solvers.evolution.dds_mf:dds_mf", {"delta": 1e3, "epsilon": 1e-4}),
    "csa-al": ("solvers.evolution.csa_al:csa_al", {}),
    "filter-mvps": ("solvers.mixed.filter_mvps:filter_mvps", {}),
    "filter-gps": ("solvers.mixed.filter_mvps:filter_gps", {}),
    "mvps": ("solvers.mixed.filter_mvps:mvps", {"h_max": 0}),
    "nomad": ("solvers.peers.nomad:nomad", {}),
    "nomad-vns": ("solvers.peers.nomad:nomad_vns", {}),
    "nomad-pip": ("solvers.peers.nomad:nomad_pip", {}),
    "nomad-pip-qms": ("solvers.peers.nomad:nomad_pip", {"models": True}),
    "nomad-pb": ("solvers.peers.nomad:nomad_pb", {}),
    "nomad-pb-qms": ("solvers.peers.nomad:nomad_pb", {"models": True}),
    "cma-es": ("solvers.peers.cma_es:cma_es", {}),
    "cobyqa": ("solvers.peers.scipy_solvers:cobyqa", {}),
    "cobyla": ("solvers.peers.scipy_solvers:cobyla", {}),
    "slsqp-fd": ("solvers.peers.scipy_solvers:slsqp_fd", {}),
    "ipopt-fd": ("solvers.peers.ipopt:ipopt_fd", {}),
}

# Each is called as `wrapper(solver, its declaration, blackbox, rng)`.
WRAPPERS = {
    "restarted": "solvers.wrappers.restarted:restarted",
    "scaled": "solvers.wrappers.scaled:scaled",
}
