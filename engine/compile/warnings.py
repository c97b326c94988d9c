"""Warnings that take the compiler's analyses."""

from engine.compile.analysis.use_def import UseDefAnalysis, transient_variables
from engine.compile.analysis.value_ranges import Values
from engine.language import ir
from engine.language.diagnostics import Diagnostic
from engine.language.effects import EffectTable
from engine.language.network import Network
from engine.language.traversal import updates_of


def stored_meta_variables(network: Network) -> list[Diagnostic]:
    """One for each declaration of a meta variable that transitions change, and that tells states apart."""
    values, table = Values(network), EffectTable()
    updates = (update for update in updates_of(network) if update not in network.on_start)
    changed = {variable for update in updates for variable in table.of(update).writes}
    stored = changed - transient_variables(network, values, UseDefAnalysis(values))
    names = {each.span: each.name.rpartition(".")[2] for each in stored if each.storage is ir.Storage.META}
    reason = "a later transition may read it, or count it out of its range"
    return [
        Diagnostic("warning", f"the meta variable '{name}' is part of the state, since {reason}", span)
        for span, name in names.items()
    ]
