def remove_by_moving(chain, best, *a):
    return best, chain
