"""The kinds of buyer, which decide what CBS and IBS cost a utility (LC 214/2025)."""

from typing import Literal, TypeAlias, get_args

# A public-law body pays cut rates (art. 472), a company in the regular regime takes both taxes back as
# credit (art. 47), and any other buyer bears them in full.
Buyer: TypeAlias = Literal["public", "company", "other"]
BUYERS: tuple[Buyer, ...] = get_args(Buyer)
# Its cost lies between the other two, and is the nearest to what was paid under PIS/COFINS.
PRESUMED_BUYER: Buyer = "public"
