# sward-plot is a link to a script beside its package, so that it works wherever the prefix is moved.
set(python_folder ${CMAKE_INSTALL_DATADIR}/sward/python)
file(RELATIVE_PATH installed_script ${CMAKE_INSTALL_FULL_BINDIR}
     ${CMAKE_INSTALL_FULL_DATADIR}/sward/python/sward-plot)
file(MAKE_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} ${PROJECT_BINARY_DIR}/links)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/tools/python/sward-plot
     ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/sward-plot SYMBOLIC)
file(CREATE_LINK ${installed_script} ${PROJECT_BINARY_DIR}/links/sward-plot SYMBOLIC)

install(DIRECTORY tools/python/sward DESTINATION ${python_folder} COMPONENT python
        PATTERN __pycache__ EXCLUDE)
install(FILES tools/python/pyproject.toml DESTINATION ${python_folder} COMPONENT python)
install(PROGRAMS tools/python/sward-plot DESTINATION ${python_folder} COMPONENT python)
install(FILES ${PROJECT_BINARY_DIR}/links/sward-plot TYPE BIN COMPONENT python)
