# Virtual machines on AWS, by Ray's cluster launcher. The workers are spot instances.
#
#   ray up cluster/vms.yaml
#   ray dashboard cluster/vms.yaml &
#   stochvrp submit jobs/large.toml --address http://127.0.0.1:8265 --workers 64 --out s3://BUCKET/large
#   ray down cluster/vms.yaml
#
# `ray up` sends your ~/.ray/auth_token to the nodes, and makes one only if you have none.
#
# Set the region, and the image to one that you built from cluster/Dockerfile. Make two instance
# profiles. Both may read and write BUCKET. That of the head may also run EC2 instances, pass the
# workers' role (iam:PassRole), and look up the machine image (ssm:GetParameters).
cluster_name: stochvrp
max_workers: 4
provider:
  type: aws
  region: eu-west-1
auth:
  ssh_user: ubuntu
docker:
  image: REGISTRY/stochvrp:0.1.0
  container_name: stochvrp
head_node_type: head
available_node_types:
  head:
    resources: {CPU: 0} # the driver has it to itself
    node_config: &machine
      InstanceType: m7a.xlarge
      IamInstanceProfile: {Name: stochvrp-head}
      # The launcher's own choice is Ubuntu 18.04.
      ImageId: resolve:ssm:/aws/service/canonical/ubuntu/server/24.04/stable/current/amd64/hvm/ebs-gp3/ami-id
      BlockDeviceMappings:
        - {DeviceName: /dev/sda1, Ebs: {VolumeSize: 64}}
      MetadataOptions: {HttpPutResponseHopLimit: 2} # so that a container gets the role
  worker:
    min_workers: 0
    max_workers: 4
    resources: {}
    node_config:
      <<: *machine
      InstanceType: c7a.4xlarge
      IamInstanceProfile: {Name: stochvrp-worker} # the launcher gives workers none
      InstanceMarketOptions: {MarketType: spot}
initialization_commands:
  - cloud-init status --wait || true
  - command -v docker || (sudo apt-get update && sudo apt-get install --yes docker.io)
  - sudo usermod --append --groups docker ubuntu
setup_commands: []
head_setup_commands:
  - pip install --user boto3 # for the autoscaler
# A further `ray up` runs these again. It leaves a Ray that is running alone, with its jobs.
head_start_ray_commands:
  - >-
    grep -qs 'gcs_serve[r]' /proc/[0-9]*/cmdline ||
    ray start --head --port=6379 --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - grep -qs 'raylet/rayle[t]' /proc/[0-9]*/cmdline || ray start --address=$RAY_HEAD_IP:6379
