"""The ways of writing dates and numbers, as a user chooses between them."""

DATE_ORDERS = {"mdy": "Month first", "dmy": "Day first", "ymd": "Year first"}
DECIMAL_MARKS = {"point": "A point, as in 1,234.5", "comma": "A comma, as in 1.234,5"}
