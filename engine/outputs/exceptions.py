"""The rows of `exceptions`."""

import numpy as np

from lastro.arrays import distinct
from lastro.arrays.conversions import Table, as_labels
from lastro.arrays.groups import Groups, order_by
from lastro.arrays.labels import Labels
from lastro.controls.curves import CheckedCurves
from lastro.controls.exceptions import Exceptions
from lastro.findings import code_of
from lastro.funds.ledger import Ledger
from lastro.market.data import MarketData
from lastro.messages import Message
from lastro.pricers.interface import Payments
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import PaymentKind


def of_curves(data: MarketData, checked: CheckedCurves) -> list[Exceptions]:
    """Report the curves that have a wrong vertex, or outliers."""
    return [
        Exceptions(len(day), other_name=data.book.texts.code(curve), day=day, finding=finding)
        for curve, day, finding in (*checked.wrong, *checked.outliers)
    ]


def of_payments(data: MarketData, unknown: Payments) -> Exceptions:
    """Report the payments that some fund is due, and whose amount is not known."""
    kind = as_labels(unknown.kind, PaymentKind)
    finding = data.findings.add(
        Message.PAYMENT_NOT_KNOWN, len(unknown), kind=kind, cause=unknown.finding
    )
    return Exceptions(len(unknown), id=unknown.id, day=unknown.day, finding=finding)


def exception_rows(data: MarketData, ledger: Ledger, found: list[Exceptions], first: int) -> Table:
    """Write the sentences of the exceptions from day `first` on. Each is reported once."""
    texts = data.book.texts
    rows = Exceptions.concat([Exceptions(0), *(each[each.day >= first] for each in found)])
    message = data.findings.sentences(rows.finding)
    code = code_of(rows.finding).astype(np.int8)
    instrument = data.book.terms.of(rows.id).name.otherwise(texts.labels(rows.other_name))
    fund = Labels(rows.fund + 1, [None, *ledger.snapshots.funds])
    fund = fund.otherwise(texts.labels(rows.other_fund))

    # Few subjects have the same exception twice, so only those with two on a day are compared.
    subject = np.where(fund.is_known, len(instrument.names) + fund.codes, instrument.codes)
    cell = subject.astype(np.int64) * len(data.days) + distinct(rows.day)[1]
    counts = np.zeros(cell.max(initial=0) + 1, np.int32)
    np.add.at(counts, cell, np.int32(1))
    shared = np.flatnonzero(counts.take(cell) > 1)
    keys = [key[shared] for key in (cell, instrument.codes, rows.is_error, code, message.codes)]
    order = order_by(*keys)
    repeated = np.delete(shared[order], Groups(*(key[order] for key in keys)).first)
    kept = np.delete(np.arange(len(rows)), repeated) if len(repeated) else slice(None)
    return {
        "date": rows.day[kept],
        "severity": Labels(rows.is_error[kept] + np.int8(1), [None, "warning", "error"]),
        "code": as_labels(code[kept], Code),
        "instrument": instrument[kept],
        "fund": fund[kept],
        "message": message[kept],
    }
