# Run by CPack: removes from the debug package what the release package has too.
file(GLOB_RECURSE files "${CPACK_TEMPORARY_DIRECTORY}/*")
list(FILTER files EXCLUDE REGEX "/(libdeal\\.ppr\\.g\\.|deal\\.PPRTargets_debug)[^/]*$")
file(REMOVE ${files})
