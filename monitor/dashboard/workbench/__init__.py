"""The Holter workbench: a window in which a study is checked, corrected and signed."""
