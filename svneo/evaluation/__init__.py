"""The paper's evaluation: its methods and the proven optimum, side by side over many drawn markets."""
