AG critical_1 + critical_2 <= 1
