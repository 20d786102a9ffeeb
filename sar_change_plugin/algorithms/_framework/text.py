"""The publications that help texts cite."""

THESIS = (
    "Chamundeeswari (2009), Study and Analysis of SAR Images Using Unsupervised Classification, "
    "PhD thesis, IIT Roorkee"
)
WELIKANNA = (
    "Welikanna and Tamura (2021), Lognormal Random Field Models to Identify Temporal Land Cover "
    "Changes Using Full Polarimetric L-Band SAR Imagery"
)
ITO = "Ito, Hosokawa, Lee and Liu, Extraction of Damaged Regions Using SAR Data and Neural Networks"
