"""Define the trade's words, as pages explain them on hover."""

GLOSSARY = {
    "CBL": "Customer Baseline Load: what the site would have drawn without the event",
    "CSP": "Curtailment service provider: the PJM member that registers customers and is paid",
    "EDC": "Electric distribution company: the utility whose wires serve the site",
    "FSL": "Firm Service Level: the site reduces to a stated load",
    "GLD": "Guaranteed Load Drop: the site reduces by a stated amount",
    "HE": "Hour ending, Eastern time: HE14 is 13:00–14:00",
    "LMP": "Locational marginal price: the price of energy at one node in one hour",
    "LSE": "Load serving entity: the site's electricity supplier",
    "PLC": "Peak load contribution: the site's share of the summer system peak",
    "RERRA": "Relevant Electric Retail Regulatory Authority: the site's retail regulator",
    "RRMSE": "Relative root mean square error of a baseline against actual load",
    "WPL": "Winter peak load: the site's load on PJM's five winter peak days",
    "ZWWAF": "Zonal Winter Weather Adjustment Factor: scales a WPL to normal winter weather",
    "loss factor": "Scales metered energy up for transmission and distribution losses",
    "make-whole": "Tops the payment up to the value of the offer",
    "threshold": "The month's Net Benefits price: under it, a reduction earns nothing",
}
