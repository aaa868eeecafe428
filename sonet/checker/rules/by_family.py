"""The table of each family's checks."""

from sonet.checker.restated import Restated
from sonet.checker.rules.family import FamilyChecks
from sonet.checker.rules.federal import FederalChecks
from sonet.checker.rules.fibre import FibreChecks
from sonet.checker.rules.idp import IdpChecks
from sonet.checker.rules.priced import PricedChecks
from sonet.checker.rules.srap import SrapChecks
from sonet.model.families import FEDERAL, FIBRE, IDP, PRICED, SRAP, Family

CHECKS: dict[Family, type[FamilyChecks]] = {
    SRAP: SrapChecks,
    IDP: IdpChecks,
    PRICED: PricedChecks,
    FIBRE: FibreChecks,
    FEDERAL: FederalChecks,
}


def checks_of(question: Restated) -> FamilyChecks:
    return CHECKS[question.family]()


def total_traffic(question: Restated, *_: object) -> int:
    return checks_of(question).total_traffic(question)
