"""The arguments that each function's documented example receives from a worksheet."""

from functools import cache
from unittest import mock

from tools.reference import example_results
from xlnpl import udfs


@cache
def example_arguments():
    spies = {name: mock.Mock(wraps=getattr(udfs, name)) for name in udfs.__all__}
    with mock.patch.multiple(udfs, **spies):
        example_results()
    return {name: max((call.args for call in spy.call_args_list), key=len) for name, spy in spies.items()}
