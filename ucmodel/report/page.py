def page_html(result):
    return "<!doctype html>"
