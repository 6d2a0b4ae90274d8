"""The columns that every table of loans has."""

from xlnpl.inputs.headers import Field
from xlnpl.inputs.quantities import DEFAULT_DATE
from xlnpl.inputs.rules import Text

LOAN_ID = Field(
    "loan_id", Text("The loan's id"), "id pratica|codice pratica|numero pratica|loan_identifier", required=True
)
EAD_HEADERS = "esposizione lorda|esposizione|exposure|gbv|legal_balance"
DEFAULT_FIELD = Field(
    "default_date", DEFAULT_DATE, "data sofferenza|data default|data di default|date_of_default", required=True
)

# How the ids of the templates' synthetic loans begin, so that any left among real ones can be pointed out.
SAMPLE = "SAMPLE-"
