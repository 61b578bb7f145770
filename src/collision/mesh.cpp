#include "collision/mesh.hpp"

#include <assimp/config.h>
#include <assimp/postprocess.h>
#include <assimp/scene.h>
#include <fmt/core.h>

#include <assimp/Importer.hpp>
#include <cstring>
#include <span>

#include "collision/isolated.hpp"
#include "formats/common/collada.hpp"
#include "support/files.hpp"
#include "support/messages.hpp"
#include "support/text.hpp"

namespace mperl::detail {
namespace {

struct ColouredTriangle {
  Triangle corners;
  Vec3d colour;
};

/// The triangles of a file, as the bytes of `ColouredTriangle`s.
std::string imported_triangles(const std::string& text, const std::string& format) {
  Assimp::Importer importer;
  importer.SetPropertyBool(AI_CONFIG_IMPORT_COLLADA_IGNORE_UP_DIRECTION, true);
  importer.SetPropertyBool(AI_CONFIG_IMPORT_NO_SKELETON_MESHES, true);  // It would make up a mesh for a file with none.
  const aiScene* scene = importer.ReadFileFromMemory(text.data(), text.size(), aiProcess_Triangulate, format.c_str());
  if (!scene || !scene->mRootNode) {
    std::string cause = std::string(importer.GetErrorString()).substr(0, 200);
    if (cause.find("$$$") != std::string::npos) cause = "its content is of no known kind";  // Assimp's name for memory.
    throw Error(cause);
  }
  // Assimp passes over these in silence.
  if (format == "dae") require_whole_collada(text);
  if (format == "obj" && text.find("\nsurf ") != std::string::npos)
    throw Error("it has a free-form surface; export it as polygons");
  std::string bytes;
  std::vector<std::pair<const aiNode*, aiMatrix4x4>> pending{{scene->mRootNode, {}}};
  while (!pending.empty()) {
    const aiNode& node = *pending.back().first;
    const aiMatrix4x4 file_from_node = pending.back().second * node.mTransformation;
    pending.pop_back();
    for (const aiNode* child : std::span(node.mChildren, node.mNumChildren))
      pending.emplace_back(child, file_from_node);
    for (const unsigned index : std::span(node.mMeshes, node.mNumMeshes)) {
      const aiMesh& mesh = *scene->mMeshes[index];
      aiColor3D colour(0.6F);
      if (mesh.mMaterialIndex < scene->mNumMaterials)
        scene->mMaterials[mesh.mMaterialIndex]->Get(AI_MATKEY_COLOR_DIFFUSE, colour);
      for (const aiFace& face : std::span(mesh.mFaces, mesh.mNumFaces)) {
        if (face.mNumIndices != 3) continue;  // A point or a line.
        ColouredTriangle triangle{{}, {colour.r, colour.g, colour.b}};
        for (int corner = 0; corner < 3; ++corner) {
          if (face.mIndices[corner] >= mesh.mNumVertices) throw Error("a face names a vertex that is not there");
          const aiVector3D point = file_from_node * mesh.mVertices[face.mIndices[corner]];
          if (!std::isfinite(point.x + point.y + point.z)) throw Error("a vertex is not finite");
          triangle.corners[corner] = {point.x, point.y, point.z};
        }
        // A node that mirrors would turn its part inside out.
        if (file_from_node.Determinant() < 0) std::swap(triangle.corners[1], triangle.corners[2]);
        if (bytes.size() == max_triangles * sizeof triangle)
          throw Error(fmt::format("it is over the limit of {} triangles", max_triangles));
        bytes.append(reinterpret_cast<const char*>(&triangle), sizeof triangle);
      }
    }
  }
  return bytes;
}

}  // namespace

Bounds bounds_of(const std::vector<Triangle>& triangles) {
  Bounds bounds{triangles.at(0)[0], triangles[0][0]};
  for (const Triangle& triangle : triangles) {
    for (const Vec3d& corner : triangle) bounds.include(corner);
  }
  return bounds;
}

std::string mesh_format(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  return extension == ".stl" || extension == ".obj" || extension == ".dae" ? extension.substr(1) : "";
}

TriangleMesh read_mesh(const std::filesystem::path& path) {
  const std::string format = mesh_format(path);
  if (format.empty()) throw Error("a mesh must be an STL, OBJ or DAE file", {path.string()});
  if (format == "stl") return {read_stl(path)};
  const Text text(read_file(path, max_mesh_bytes), path.string());
  if (trimmed(text.content()).empty()) throw Error("the mesh has no triangles", {path.string()});
  std::string bytes;
  try {
    // Assimp trusts a file's counts and references, and opens the files that it names.
    bytes = run_isolated([&] { return imported_triangles(text.content() + '\n', format); });
  } catch (const Error& error) {
    throw Error("the mesh cannot be read: " + error.cause(), {path.string()});
  }
  TriangleMesh mesh;
  for (size_t at = 0; at < bytes.size(); at += sizeof(ColouredTriangle)) {
    ColouredTriangle triangle;
    std::memcpy(&triangle, bytes.data() + at, sizeof triangle);
    mesh.triangles.push_back(triangle.corners);
    if (format == "dae") mesh.colours.push_back(triangle.colour);  // An OBJ has its colours in another file.
  }
  if (mesh.triangles.empty()) throw Error("the mesh has no triangles", {path.string()});
  return mesh;
}

}  // namespace mperl::detail
