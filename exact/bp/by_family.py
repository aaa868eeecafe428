"""The table of each family's formulation and pricing."""

from sonet.exact.bp.federal import FederalFormulation
from sonet.exact.bp.fibre.formulation import FibreFormulation
from sonet.exact.bp.fibre.pricing import FibrePricing
from sonet.exact.bp.formulation import RingFormulation
from sonet.exact.bp.idp import IdpFormulation
from sonet.exact.bp.priced import PricedFormulation
from sonet.exact.bp.pricing import Pricing
from sonet.exact.bp.srap import SrapFormulation
from sonet.model.families import FEDERAL, FIBRE, IDP, PRICED, SRAP, Family

PARTS: dict[Family, tuple[type[RingFormulation], type[Pricing]]] = {
    SRAP: (SrapFormulation, Pricing),
    IDP: (IdpFormulation, Pricing),
    PRICED: (PricedFormulation, Pricing),
    FIBRE: (FibreFormulation, FibrePricing),
    FEDERAL: (FederalFormulation, Pricing),
}
