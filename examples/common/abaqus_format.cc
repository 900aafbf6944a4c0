#include "abaqus_format.h"

#include <boost/algorithm/string.hpp>

#include <set>
#include <sstream>

namespace Examples
{
  namespace
  {
    /// A keyword line and the rows of data below it, in capitals, as Abaqus ignores case.
    struct AbaqusBlock
    {
      std::string option(const std::string &name) const
      {
        return options.count(name) > 0 ? options.at(name) : "";
      }

      std::string keyword;
      std::map<std::string, std::string> options;
      std::vector<std::vector<std::string>> rows;
    };

    std::vector<AbaqusBlock> split_into_blocks(const std::string &text)
    {
      std::vector<AbaqusBlock> blocks;
      std::istringstream lines(boost::to_upper_copy(text));
      for (std::string line; std::getline(lines, line);)
      {
        boost::trim(line);
        if (line.empty() || boost::starts_with(line, "**"))
          continue;
        // A keyword's options go on in the next line after a comma.
        for (std::string more; line[0] == '*' && line.back() == ',' && std::getline(lines, more);)
          line += boost::trim_copy(more);

        std::vector<std::string> fields;
        boost::split(fields, boost::trim_right_copy_if(line, boost::is_any_of(", \t")),
                     boost::is_any_of(","));
        for (std::string &field : fields)
          boost::trim(field);
        if (line[0] != '*')
        {
          if (!blocks.empty())
            blocks.back().rows.push_back(fields);
          continue;
        }
        AbaqusBlock &block = blocks.emplace_back();
        block.keyword = fields[0].substr(1);
        for (std::size_t i = 1; i < fields.size(); ++i)
        {
          const std::size_t sign = std::min(fields[i].find('='), fields[i].size());
          block.options[boost::trim_copy(fields[i].substr(0, sign))] =
            boost::trim_copy_if(fields[i].substr(sign), boost::is_any_of("= \t\""));
        }
      }
      return blocks;
    }

    template <typename Number>
    Number parse_abaqus_number(const std::string &field)
    {
      // Fortran writes exponents with D.
      std::istringstream in(boost::replace_all_copy(field, "D", "E"));
      Number number = 0;
      if (!(in >> number) || !in.eof())
        throw std::runtime_error("It has '" + field + "' where a number or a known set should be.");
      return number;
    }

    struct AbaqusShape
    {
      unsigned int dimension;
      unsigned int n_corners;
      unsigned int n_nodes;
    };

    /// A type is a family, the number of nodes, and letters that do not affect the shape.
    AbaqusShape shape_of_abaqus_type(const std::string &type)
    {
      static const std::vector<std::vector<std::string>> families = {
        {},
        {"T2D", "T3D", "DC1D", "R2D"},
        {"CPS", "CPE", "CPEG", "CAX", "DC2D", "DCAX", "AC2D", "M3D", "R3D", "SFM3D", "S", "DS"},
        {"C3D", "DC3D", "AC3D"}};
      static const std::vector<AbaqusShape> shapes = {
        {1, 2, 2},  {1, 2, 3}, {2, 3, 3}, {2, 3, 6},  {2, 4, 4}, {2, 4, 8},  {2, 4, 9}, {3, 4, 4},
        {3, 4, 10}, {3, 5, 5}, {3, 6, 6}, {3, 6, 15}, {3, 8, 8}, {3, 8, 20}, {3, 8, 27}};
      for (const AbaqusShape &shape : shapes)
        for (const std::string &family : families[shape.dimension])
          if (const std::string name = family + std::to_string(shape.n_nodes);
              boost::starts_with(type, name) && std::isdigit(type[name.size()]) == 0)
            return shape;
      throw std::runtime_error("It has elements of the type '" + type +
                               "', which is unknown here. Use types such as CPS4 or C3D8.");
    }

    /// The face that Abaqus calls S1, S2 and so on.
    MeshDescription::Element abaqus_face(const MeshDescription::Element &cell,
                                         const std::string &label)
    {
      using Faces = std::vector<std::vector<unsigned int>>;
      static const std::map<std::pair<unsigned int, std::size_t>, Faces> faces_of_shape = {
        {{2, 3}, {{0, 1}, {1, 2}, {2, 0}}},
        {{2, 4}, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}},
        {{3, 4}, {{0, 1, 2}, {0, 3, 1}, {1, 3, 2}, {2, 3, 0}}},
        {{3, 8},
         {{0, 1, 2, 3}, {4, 7, 6, 5}, {0, 4, 5, 1}, {1, 5, 6, 2}, {2, 6, 7, 3}, {3, 7, 4, 0}}}};
      const auto faces = faces_of_shape.find({cell.dimension, cell.corners.size()});
      const std::size_t number = label.size() == 2 ? label[1] - '1' : std::string::npos;
      if (faces == faces_of_shape.end() || number >= faces->second.size())
        throw std::runtime_error("A surface names the side '" + label +
                                 "', which is no face of its element. Use S1, S2 and so on.");
      MeshDescription::Element face{cell.dimension - 1, {}, 0};
      for (const unsigned int v : faces->second[number])
        face.corners.push_back(cell.corners[v]);
      return face;
    }

    /// Named lists of places in MeshDescription::elements, in the file's order.
    using NamedGroups = std::vector<std::pair<std::string, std::vector<std::size_t>>>;

    class AbaqusParser
    {
    public:
      MeshDescription parse(const std::vector<AbaqusBlock> &blocks)
      {
        for (const AbaqusBlock &block : blocks)
          if (block.keyword == "INCLUDE" || block.options.count("INPUT") > 0)
            throw std::runtime_error("It refers to another file. Paste that file in.");
          else if (block.keyword == "INSTANCE" && (++n_instances > 1 || !block.rows.empty()))
            throw std::runtime_error("It places parts in an assembly. Write it without parts.");
          else if (block.keyword == "ELGEN" || block.keyword == "ELCOPY" ||
                   block.keyword == "NMAP" || (block.keyword == "SYSTEM" && !block.rows.empty()) ||
                   (block.keyword == "NODE" && !block.option("SYSTEM").empty() &&
                    block.option("SYSTEM") != "R"))
            throw std::runtime_error("Its *" + block.keyword +
                                     " generates elements or moves nodes. List all elements, and "
                                     "the nodes in Cartesian coordinates.");
          else if (block.keyword == "NODE")
            read_nodes(block);
          else if (block.keyword == "ELEMENT")
            read_elements(block);
          else if (block.keyword == "ELSET")
            read_set(block);
        const unsigned int cell_dimension = mesh.dimension();

        NamedGroups boundaries;
        NamedGroups materials;
        for (const AbaqusBlock &block : blocks)
          if (block.keyword == "SURFACE" && block.option("TYPE") != "NODE")
            boundaries.emplace_back(block.option("NAME"), read_surface(block));
          else if (boost::ends_with(block.keyword, " SECTION") && !block.option("MATERIAL").empty())
            materials.emplace_back(block.option("MATERIAL"), members(block.option("ELSET")));

        // Gmsh names each block of elements after its geometric entity, and writes the
        // physical groups as sets, so sets come first.
        add_sets(blocks, "ELSET", cell_dimension - 1, boundaries);
        if (boundaries.empty())
          add_sets(blocks, "ELEMENT", cell_dimension - 1, boundaries);
        if (materials.empty())
          add_sets(blocks, "ELSET", cell_dimension, materials);
        assign_ids(boundaries, "boundary");
        assign_ids(materials, "material");
        return std::move(mesh);
      }

    private:
      void read_nodes(const AbaqusBlock &block)
      {
        for (const std::vector<std::string> &row : block.rows)
        {
          dealii::Point<3> point;
          for (unsigned int d = 0; d < 3 && d + 1 < row.size(); ++d)
            point[d] = row[d + 1].empty() ? 0. : parse_abaqus_number<double>(row[d + 1]);
          if (!mesh.nodes.emplace(parse_abaqus_number<std::size_t>(row[0]), point).second)
            throw std::runtime_error("It lists the node " + row[0] +
                                     " twice. If it has several parts, merge them.");
        }
      }

      void read_elements(const AbaqusBlock &block)
      {
        const AbaqusShape shape = shape_of_abaqus_type(block.option("TYPE"));
        mesh.is_higher_order = mesh.is_higher_order || shape.n_nodes > shape.n_corners;

        // An element's number and nodes may fill several rows.
        std::vector<std::size_t> numbers;
        for (const std::vector<std::string> &row : block.rows)
        {
          for (const std::string &field : row)
            numbers.push_back(parse_abaqus_number<std::size_t>(field));
          if (numbers.size() != shape.n_nodes + 1)
            continue;
          // Only a line has a middle node before a corner.
          if (shape.dimension == 1)
            numbers[2] = numbers.back();
          places[numbers[0]] = mesh.elements.size();
          sets[block.option("ELSET")].push_back(mesh.elements.size());
          mesh.elements.push_back(
            {shape.dimension, {numbers.begin() + 1, numbers.begin() + 1 + shape.n_corners}, 0});
          numbers.clear();
        }
        if (!numbers.empty())
          throw std::runtime_error("The element " + std::to_string(numbers[0]) + " does not have " +
                                   std::to_string(shape.n_nodes) + " nodes; is it complete?");
      }

      void read_set(const AbaqusBlock &block)
      {
        std::vector<std::size_t> &set = sets[block.option("ELSET")];
        for (const std::vector<std::string> &row : block.rows)
          if (block.options.count("GENERATE") > 0 && row.size() >= 2)
          {
            const auto first = parse_abaqus_number<std::size_t>(row[0]);
            const auto last = parse_abaqus_number<std::size_t>(row[1]);
            const std::size_t step = row.size() > 2 ? parse_abaqus_number<std::size_t>(row[2]) : 1;
            for (const auto &[number, place] : places)
              if (number >= first && number <= last &&
                  (number - first) % std::max<std::size_t>(step, 1) == 0)
                set.push_back(place);
          }
          else
            for (const std::string &field : row)
              for (const std::size_t place : members(field))
                set.push_back(place);
      }

      /// Adds the surface's faces to the elements.
      std::vector<std::size_t> read_surface(const AbaqusBlock &block)
      {
        std::vector<std::size_t> faces;
        for (const std::vector<std::string> &row : block.rows)
        {
          surface_sets.insert(row[0]);
          for (const std::size_t place : members(row[0]))
          {
            const MeshDescription::Element element = mesh.elements[place];
            const bool is_face = row.size() == 1 || row[1] == "SPOS" || row[1] == "SNEG";
            faces.push_back(mesh.elements.size());
            mesh.elements.push_back(is_face ? element : abaqus_face(element, row[1]));
          }
        }
        return faces;
      }

      /// A set by its name or an element by its number, with or without "instance." before it.
      /// Gmsh's sets also list points, which it does not write as elements.
      std::vector<std::size_t> members(const std::string &field) const
      {
        const std::string name = sets.count(field) > 0 ? field : field.substr(field.find('.') + 1);
        if (sets.count(name) > 0)
          return sets.at(name);
        const auto found = places.find(parse_abaqus_number<std::size_t>(name));
        return found == places.end() ? std::vector<std::size_t>() : std::vector{found->second};
      }

      /// Adds the elements of @p dimension in each set that a block with @p keyword names.
      void add_sets(const std::vector<AbaqusBlock> &blocks,
                    const std::string &keyword,
                    const unsigned int dimension,
                    NamedGroups &groups) const
      {
        for (const AbaqusBlock &block : blocks)
          if (const std::string name = block.option("ELSET");
              block.keyword == keyword && !name.empty() && surface_sets.count(name) == 0)
          {
            std::vector<std::size_t> chosen;
            for (const std::size_t place : sets.at(name))
              if (mesh.elements[place].dimension == dimension)
                chosen.push_back(place);
            if (!chosen.empty())
              groups.emplace_back(name, chosen);
          }
      }

      void assign_ids(const NamedGroups &groups, const std::string &kind)
      {
        std::map<std::string, unsigned int> ids;
        std::set<unsigned int> taken = {0};
        for (const auto &[name, group] : groups)
          if (const std::string digits = name.substr(name.find_last_not_of("0123456789") + 1);
              !digits.empty() && digits.size() < 9 && taken.insert(std::stoi(digits)).second)
            ids[name] = std::stoi(digits);
        for (const auto &[name, group] : groups)
          if (ids.count(name) == 0)
            taken.insert(ids[name] = *taken.rbegin() + 1);

        std::set<std::size_t> has_id;
        for (const auto &[name, group] : groups)
          for (const std::size_t place : group)
          {
            // As in Gmsh's format, an element that is in several groups is listed for each.
            if (!has_id.insert(place).second)
              mesh.elements.push_back(mesh.elements[place]);
            mesh.elements[place].id = ids[name];
          }

        std::vector<std::string> entries;
        entries.reserve(ids.size());
        for (const auto &[name, id] : ids)
          entries.push_back(name + " = " + std::to_string(id));
        if (!entries.empty())
          mesh.remarks.push_back("The " + kind + " ids are " + boost::join(entries, ", ") + '.');
      }

      MeshDescription mesh;
      unsigned int n_instances = 0;

      /// Places in mesh.elements, by an element's number and by a set's name.
      std::map<std::size_t, std::size_t> places;
      std::map<std::string, std::vector<std::size_t>> sets;

      /// The sets that only serve to define a surface.
      std::set<std::string> surface_sets;
    };
  } // namespace

  bool is_abaqus(const std::string &text)
  {
    const std::size_t first = text.find_first_not_of(" \t\n");
    return first != std::string::npos && text[first] == '*';
  }

  MeshDescription parse_abaqus(const std::string &text)
  {
    return AbaqusParser().parse(split_into_blocks(text));
  }
} // namespace Examples
