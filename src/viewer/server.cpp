#include <arpa/inet.h>
#include <fmt/core.h>

#include <mperl/viewer.hpp>
#include <random>

#include "support/messages.hpp"
#include "support/text.hpp"
#include "viewer/live_scene.hpp"
#include "viewer/page.hpp"

// Last, since it brings in resolv.h, whose macro _res breaks Eigen.
#include <httplib.h>

namespace mperl {
namespace {

constexpr size_t max_request_bytes = 16'384;
constexpr int server_threads = 48;  // Each open page keeps up to six connections.

std::string random_token() {
  std::random_device entropy;
  return fmt::format("{:08x}{:08x}{:08x}{:08x}", entropy(), entropy(), entropy(), entropy());
}

bool equal_in_constant_time(const std::string& a, const std::string& b) {
  unsigned difference = a.size() == b.size() ? 0 : 1;
  for (size_t i = 0; i < std::min(a.size(), b.size()); ++i) difference |= static_cast<unsigned char>(a[i] ^ b[i]);
  return difference == 0;
}

}  // namespace

struct [[gnu::visibility("hidden")]] Viewer::Server {
  Server(const Robot& robot, std::optional<detail::RobotFile> file, const ViewerOptions& options)
      : scene(robot, std::move(file), options), host(detail::lower_case(options.host)) {
    if (detail::viewer_page().empty())
      throw Error("this build has no viewer page; install Node.js, and set MPERL_BUILD_VIEWER=ON");
    if (options.port < 0 || options.port > 65535) throw Error("a port is from 0 to 65535");
    configure();
    add_routes();
    const int port = options.port == 0                       ? http.bind_to_any_port(host)
                     : http.bind_to_port(host, options.port) ? options.port
                                                             : -1;
    if (port < 0) throw Error(fmt::format("cannot listen on {}, port {}; is it in use?", host, options.port));
    const std::string name = listens_everywhere()                  ? "localhost"
                             : host.find(':') == std::string::npos ? host
                                                                   : "[" + host + "]";
    address = fmt::format("http://{}:{}/?token={}", name, port, token);
    listener = std::thread([this] {
      http.listen_after_bind();
      has_ended = true;
    });
    while (!http.is_running() && !has_ended) std::this_thread::yield();
  }
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;

  ~Server() {
    scene.close();
    http.stop();
    listener.join();
  }

  [[nodiscard]] bool listens_everywhere() const { return host == "0.0.0.0" || host == "::"; }

  // A name that someone else's DNS could point here is refused.
  [[nodiscard]] bool is_own(const std::string& authority) const {
    const bool is_bracketed = authority.starts_with('[');
    const std::string name = detail::lower_case(is_bracketed ? authority.substr(1, authority.find(']') - 1)
                                                             : authority.substr(0, authority.find(':')));
    in6_addr number{};
    return name == host || name == "localhost" || name == "127.0.0.1" || name == "::1" ||
           (listens_everywhere() && inet_pton(is_bracketed ? AF_INET6 : AF_INET, name.c_str(), &number) == 1);
  }

  // The status with which a request is refused, or zero.
  [[nodiscard]] int refusal(const httplib::Request& request) const {
    const std::string authority = request.get_header_value("Host");
    if (!is_own(authority) ||
        (request.has_header("Origin") && request.get_header_value("Origin") != "http://" + authority))
      return 403;
    if (!equal_in_constant_time(request.get_param_value("token"), token)) return 403;
    if (request.has_header("Range")) return 400;
    // Only a plain body of stated length can be bounded before it is read.
    if (request.has_header("Transfer-Encoding") || request.has_header("Content-Encoding")) return 411;
    if (request.method != "GET" && !request.has_header("Content-Length")) return 411;
    return request.get_header_value<uint64_t>("Content-Length") > max_request_bytes ? 413 : 0;
  }

  void configure() {
    http.new_task_queue = [] { return new httplib::ThreadPool(server_threads); };
    http.set_payload_max_length(max_request_bytes)
        .set_tcp_nodelay(true)
        .set_keep_alive_timeout(1)
        .set_keep_alive_max_count(1000);
    // The default would let a second program share the port.
    http.set_socket_options([](int socket) {
      const int yes = 1;
      setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
    });
    http.set_default_headers({{"Cache-Control", "no-store"},
                              {"Referrer-Policy", "no-referrer"},
                              {"X-Content-Type-Options", "nosniff"},
                              {"Content-Security-Policy",
                               "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
                               "img-src data:; connect-src 'self'; frame-ancestors 'none'"}});
    http.set_pre_routing_handler([this](const httplib::Request& request, httplib::Response& response) {
      const int status = refusal(request);
      if (status == 0) return httplib::Server::HandlerResponse::Unhandled;
      response.status = status;
      response.set_header("Connection", "close");
      response.set_content(status == 403 ? "Refused. Open the whole address that the viewer printed.\n"
                                         : "Refused: send a short, plain request.\n",
                           "text/plain");
      return httplib::Server::HandlerResponse::Handled;
    });
  }

  template <class Answer>
  static httplib::Server::Handler answering(const char* type, Answer answer) {
    return [type, answer](const httplib::Request& request, httplib::Response& response) {
      try {
        // A provider of known length is not compressed, which on loopback would cost more than it saves.
        const auto body = std::make_shared<const std::string>(answer(request));
        if (!body->empty())
          response.set_content_provider(body->size(), type,
                                        [body](size_t offset, size_t length, httplib::DataSink& sink) {
                                          return sink.write(body->data() + offset, length);
                                        });
      } catch (const Error& error) {
        response.status = request.method == "GET" ? 404 : 400;
        response.set_content(error.what(), "text/plain");
      }
    };
  }

  void add_routes() {
    using Request = const httplib::Request&;
    const char* json = "application/json";
    http.Get("/", answering("text/html; charset=utf-8", [](Request) { return std::string(detail::viewer_page()); }));
    http.Get("/drawing", answering(json, [this](Request) { return scene.drawing(); }));
    http.Get("/workspace", answering(json, [this](Request) { return scene.workspace(); }));
    http.Get("/recording.csv", answering("text/csv", [this](Request) { return scene.recording_csv(); }));
    http.Get(R"(/mesh/(\d{1,6}))", answering("application/octet-stream", [this](Request request) {
               return scene.mesh(std::stoul(request.matches[1]));
             }));
    http.Get(R"(/triangles/(\d{1,6}))", answering("application/octet-stream", [this](Request request) {
               return scene.triangles(std::stoul(request.matches[1]));
             }));
    http.Get("/snapshot", answering(json, [this](Request request) {
               return scene.snapshot(std::lround(
                   std::clamp(detail::parse_number(request.get_param_value("after")).value_or(-1), -1.0, 1e15)));
             }));
    http.Post("/command", answering(json, [this](Request request) { return scene.command(request.body); }));
  }

  detail::LiveScene scene;
  const std::string host, token = random_token();
  std::string address;
  httplib::Server http;
  std::atomic<bool> has_ended = false;
  std::thread listener;
};

Viewer::Viewer(const Robot& robot, const ViewerOptions& options)
    : server_(std::make_unique<Server>(robot, std::nullopt, options)) {}

Viewer::Viewer(const std::filesystem::path& file, const ViewerOptions& options) {
  detail::RobotFile source(file);
  const Robot robot(source.load());
  server_ = std::make_unique<Server>(robot, std::move(source), options);
}

Viewer::~Viewer() = default;

const std::string& Viewer::address() const { return server_->address; }
void Viewer::show(const State& state) { server_->scene.show(state); }
Robot Viewer::robot() const { return server_->scene.robot(); }

}  // namespace mperl
