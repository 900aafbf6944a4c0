#include "run_gmsh.h"

#include "input_files.h"

#include <boost/algorithm/string.hpp>

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstring>
#include <fstream>
#include <map>
#include <regex>
#include <thread>

namespace Examples
{
  namespace
  {
    class TemporaryFolder
    {
    public:
      TemporaryFolder()
      {
        std::string name = std::filesystem::temp_directory_path() / "remesh-XXXXXX";
        if (mkdtemp(name.data()) == nullptr)
          throw std::runtime_error("Cannot make the folder '" + name + "' for Gmsh. Set TMPDIR.");
        path = name;
      }

      TemporaryFolder(const TemporaryFolder &) = delete;
      TemporaryFolder &operator=(const TemporaryFolder &) = delete;

      ~TemporaryFolder()
      {
        std::error_code ignored;
        std::filesystem::remove_all(path, ignored);
      }

      std::filesystem::path path;
    };

    /// Runs Gmsh without a shell, with its output in @p log. Returns whether it succeeded.
    bool spawn_gmsh(std::vector<std::string> arguments,
                    const std::filesystem::path &log,
                    const double time_limit)
    {
      arguments.insert(arguments.begin(), "gmsh");
      std::vector<char *> words(arguments.size() + 1, nullptr);
      std::transform(arguments.begin(), arguments.end(), words.begin(),
                     [](std::string &argument) { return argument.data(); });

      // A Gmsh that was built with MPI must not take itself for one of this job's ranks.
      std::vector<char *> variables;
      for (char **variable = environ; *variable != nullptr; ++variable)
        if (!boost::starts_with(*variable, "OMPI_") && !boost::starts_with(*variable, "PMI"))
          variables.push_back(*variable);
      variables.push_back(nullptr);

      posix_spawn_file_actions_t files;
      posix_spawn_file_actions_init(&files);
      posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
      posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, log.c_str(), O_WRONLY | O_CREAT,
                                       0600);
      posix_spawn_file_actions_adddup2(&files, STDOUT_FILENO, STDERR_FILENO);
      pid_t process = 0;
      const int error =
        posix_spawnp(&process, words[0], &files, nullptr, words.data(), variables.data());
      posix_spawn_file_actions_destroy(&files);
      if (error != 0)
        throw std::runtime_error(
          std::string("Remeshing needs the program gmsh, which cannot be started: ") +
          std::strerror(error) + ". Install it (Debian: gmsh), or add its folder to PATH.");

      int status = 0;
      const auto start = std::chrono::steady_clock::now();
      for (pid_t ended = 0; (ended = waitpid(process, &status, WNOHANG)) != process;)
      {
        if (ended < 0 && errno != EINTR)
          return false;
        if (std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() >
            time_limit)
          kill(process, SIGKILL);
        std::this_thread::sleep_for(std::chrono::milliseconds(5));
      }
      return WIFEXITED(status) && WEXITSTATUS(status) == 0;
    }

    /// Changes each match of @p pattern.
    std::string replace_matches(const std::string &text,
                                const std::regex &pattern,
                                const std::function<std::string(const std::string &)> &change)
    {
      std::string result;
      auto rest = text.begin();
      for (std::smatch match; std::regex_search(rest, text.end(), match, pattern);
           rest = match[0].second)
        result += match.prefix().str() + change(match.str());
      return result.append(rest, text.end());
    }

    /// A geometry and those that it includes, as Gmsh can read them.
    ///
    /// Gmsh takes neither UTF-16 nor a byte-order mark. At an Exit it would end before it has read
    /// our options, it cannot mesh again after PartitionMesh, and Save would overwrite the user's
    /// mesh in each cycle. Such a file gets a copy in @p folder, without these commands.
    class ReadableGeometries
    {
    public:
      explicit ReadableGeometries(std::filesystem::path folder)
        : folder(std::move(folder))
      {
      }

      /// The file itself, or its copy.
      std::filesystem::path find(const std::filesystem::path &geometry)
      {
        const std::filesystem::path original = std::filesystem::absolute(geometry);
        const auto [entry, is_new] =
          paths.emplace(std::filesystem::weakly_canonical(original), original);
        if (!is_new)
          return entry->second;

        const std::filesystem::path copy =
          folder / (std::to_string(paths.size()) + '-' + geometry.filename().string());
        const std::string text = read_text_file(geometry, "geometry file");
        bool needs_copy =
          text !=
          boost::replace_all_copy(read_bytes(geometry, "geometry file"), "\r\n", "\n") + '\n';
        // Gmsh seeks files beside the one that names them, so the copy names them in full.
        const std::string changed = replace_matches(
          text,
          std::regex(R"("[^"\n]{1,999}"|\b(Exit|PartitionMesh\s*\w+|Save\s*"[^"\n]{1,999}")\s*;)"),
          [&](const std::string &match) -> std::string
          {
            if (match[0] != '"')
            {
              needs_copy = true;
              return "";
            }
            std::error_code ignored;
            const std::filesystem::path named =
              original.parent_path() / match.substr(1, match.size() - 2);
            if (!std::filesystem::is_regular_file(named, ignored))
              return match;
            const std::filesystem::path readable = is_geometry_file(named) ? find(named) : named;
            needs_copy = needs_copy || readable.parent_path() == folder;
            return '"' + readable.string() + '"';
          });
        if (needs_copy)
        {
          std::ofstream(copy) << changed;
          entry->second = copy;
        }
        return entry->second;
      }

    private:
      const std::filesystem::path folder;
      std::map<std::filesystem::path, std::filesystem::path> paths;
    };

    /// Gmsh reads these after the geometry, so they override its choices.
    void write_options_for_view(const GmshSizes &sizes, std::ostream &out)
    {
      // Gmsh may never end if it goes on after an error.
      out << "General.AbortOnError = 4;\n"
             "Merge \"sizes.pos\";\n"
             "Background Mesh View[PostProcessing.NbViews - 1];\n"
             "Mesh.MeshSizeFromPoints = 0;\n"
             "Mesh.MeshSizeExtendFromBoundary = 0;\n"
             "Mesh.MeshSizeFactor = 1;\n"
             "Mesh.MeshSizeMin = 0;\n"
             "Mesh.MeshSizeMax = 1e22;\n"
             "Mesh.SmoothRatio = 3;\n"
             "Mesh.LcIntegrationPrecision = 1e-5;\n"
          << "Mesh.RandomFactor = " << sizes.random_factor << ";\n"
          << "Mesh.Algorithm = " << static_cast<int>(sizes.mesher) << ";\n";
      // If the geometry has meshed itself, Gmsh keeps the points on its curves unless told this.
      out << "Mesh 1;\n";
    }

    /// The cause of an error of Gmsh, as far as it is known, and what to do.
    std::string remedy_for(const std::string &error, const bool has_view)
    {
      if (boost::contains(error, "overlapping facets"))
        return "Two faces meet at an angle that Gmsh takes for zero. Widen the notch, or lower "
               "Mesh.AngleToleranceFacetOverlap in the geometry.";
      if (boost::contains(error, "BAMG"))
        return "This mesher for metrics cannot tell close points apart, as at a crack or far from "
               "the origin. Move the geometry to the origin, or set 'max aspect ratio = 1'.";
      if (!has_view)
        return "Check the file by running gmsh on it.";
      if (boost::contains(error, "recover") || boost::contains(error, "intersect"))
        return "At these sizes it cannot keep two parts of the boundary apart. Widen the narrowest "
               "gap, or try a larger tolerance.";
      return "Try a larger tolerance.";
    }
  } // namespace

  bool is_geometry_file(const std::filesystem::path &path)
  {
    return boost::iequals(path.extension().string(), ".geo");
  }

  GmshMesh run_gmsh(const std::filesystem::path &geometry,
                    const unsigned int dim,
                    const std::optional<GmshSizes> &sizes)
  {
    const TemporaryFolder folder;
    std::ofstream options(folder.path / "options.geo");
    options << R"(Printf("%.17g", Mesh.ScalingFactor) > "scaling";)" << '\n';
    if (sizes)
    {
      std::ofstream view(folder.path / "sizes.pos");
      sizes->write_view(view);
      write_options_for_view(*sizes, options);
    }
    options.close();

    const std::filesystem::path mesh = folder.path / "mesh.msh";
    const bool has_succeeded =
      spawn_gmsh({ReadableGeometries(folder.path).find(geometry), folder.path / "options.geo",
                  "-" + std::to_string(dim), "-format", "msh41", "-v", "2", "-o", mesh},
                 folder.path / "log", sizes ? sizes->time_limit : HUGE_VAL);
    const std::string log = read_text_file(folder.path / "log", "log of Gmsh");
    const std::size_t first = log.find("Error");
    const std::string error =
      first == std::string::npos ? "" : log.substr(first, log.find('\n', first) - first);
    if (!has_succeeded || !error.empty() || !std::filesystem::exists(mesh))
      throw std::runtime_error(
        "Gmsh failed on '" + geometry.string() + "'. " +
        (error.empty() ? "It ended or crashed without a reason. " : "It said: " + error + ". ") +
        remedy_for(error, sizes.has_value()));

    std::string contents = read_bytes(mesh, "mesh of Gmsh");
    if (!boost::contains(contents, "$Nodes"))
      throw std::runtime_error("The geometry '" + geometry.string() +
                               "' is empty. Give it a surface or a volume.");
    return {std::move(contents), std::stod(read_bytes(folder.path / "scaling", "output of Gmsh"))};
  }

  bool prescribes_mesh(const std::filesystem::path &geometry)
  {
    return std::regex_search(read_text_file(geometry, "geometry file"),
                             std::regex(R"(\b(Transfinite|Layers)\b)"));
  }
} // namespace Examples
