def is_cad_object(item):
    return False
