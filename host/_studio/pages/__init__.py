"""Each page's name and title, in the order of the menu."""

PAGES = {
    "person": "Person",
    "signal": "Signal",
    "calibrate": "Calibrate",
    "tune": "Tune",
    "reviewer": "Reviewer",
    "feedback": "Feedback",
    "games": "Games",
    "device": "Device",
}
