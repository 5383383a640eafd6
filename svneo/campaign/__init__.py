"""The rules about money: which runs may be opened, what a run bills, and what the books add up to.

Every rule is a pure function on plain values. To follow one bill, start at `billing.py`.
"""
