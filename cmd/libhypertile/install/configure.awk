# Fills in a template. Each @NAME@ becomes the environment's NAME, and each
# @NAME from BASE@ the relative path between those two absolute folders.

# folders lists the parts of a path, with "." and ".." resolved, and returns their number.
function folders(path, list,    parts, count, i, n) {
    count = split(path, parts, "/")
    n = 0
    for (i = 1; i <= count; i++) {
        if (parts[i] == "..") {
            if (n > 0) n--
        } else if (parts[i] != "" && parts[i] != ".") {
            list[++n] = parts[i]
        }
    }
    return n
}

function relative(path, base,    to, from, tos, froms, shared, i, way) {
    tos = folders(path, to)
    froms = folders(base, from)
    shared = 0
    while (shared < tos && shared < froms && to[shared + 1] "" == from[shared + 1] "") shared++
    for (i = shared + 1; i <= froms; i++) way = way "/.."
    for (i = shared + 1; i <= tos; i++) way = way "/" to[i]
    gsub(/ /, "\\ ", way) # as both pkg-config and CMake read a space
    return way == "" ? "." : substr(way, 2)
}

# pkg-config escapes the spaces in its own folder, which quotes would spoil, but not an apostrophe.
BEGIN { ENVIRON["QUOTE"] = index(ENVIRON["LIBDIR"] ENVIRON["INCLUDEDIR"], "'") ? "\"" : "" }

{
    filled = ""
    rest = $0
    while (match(rest, /@[A-Z]+( from [A-Z]+)?@/)) {
        filled = filled substr(rest, 1, RSTART - 1)
        words = split(substr(rest, RSTART + 1, RLENGTH - 2), word, " ")
        rest = substr(rest, RSTART + RLENGTH)
        filled = filled (words == 1 ? ENVIRON[word[1]] : relative(ENVIRON[word[1]], ENVIRON[word[3]]))
    }
    print filled rest
}
